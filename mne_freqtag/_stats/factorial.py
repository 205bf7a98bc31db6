"""Factorial and mixed designs: one linear model for each set of within factors."""

import itertools
from collections.abc import Iterator

import numpy as np
import xarray as xr

from .._math.arrays import Array
from .._math.inference import anova, linear_model
from .._math.inference.assumptions import cautious_p, residual_epsilon
from .._math.inference.permutations import Permutations, Sampling
from .._utils.validation import check_size, list_names
from .assumptions import Examination
from .factors import Factor
from .one_factor import anyone_present, load
from .running import Design


class Factorial:
    """People's values in crossed cells, with their groups and covariates."""

    def __init__(
        self,
        values: xr.DataArray,
        factors: list[Factor],
        covariates: dict[str, Array],
        dim: str,
        multivariate: bool = False,
    ) -> None:
        self.names = [factor.name for factor in factors] + list(covariates)
        self.within = [factor for factor in factors if factor.groups is None]
        self.between = [factor for factor in factors if factor.groups is not None]
        self.dim, self.multivariate = dim, multivariate
        self.is_complex = values.dtype.kind == "c"
        data = load(values, [dim, *(factor.name for factor in self.within)])
        groups = [np.asarray(factor.groups) for factor in self.between]
        labelled = np.ones(len(data), bool)
        for known in [g >= 0 for g in groups] + [
            *map(np.isfinite, covariates.values())
        ]:
            labelled &= known
        self.cells = data.reshape(len(data), -1, data.shape[-1])[labelled]
        self.groups = [group[labelled] for group in groups]
        self.covariates = {name: one[labelled] for name, one in covariates.items()}

    def check_cells(self) -> None:
        """Raise unless every combination of levels has somebody, and the model fits."""
        held = np.atleast_2d(~np.isnan(self.cells).all(axis=-1))
        cells = itertools.product(*(factor.levels for factor in self.within))
        for levels, anyone in zip(cells, np.any(held, axis=0).flat, strict=True):
            if not anyone and held.any():
                raise _empty_cell(self.within, levels)
        people = np.flatnonzero(held.all(axis=1))
        if not people.size:
            raise ValueError(
                f"Nobody along {self.dim!r} has a value in every cell, and every label "
                "and covariate. A factor that varies between people must be a "
                "coordinate on that dimension. For missing cells, use a mixed model."
            )
        filled = set(zip(*(group[people] for group in self.groups), strict=True))
        for cell in itertools.product(*(range(len(f.levels)) for f in self.between)):
            if cell and cell not in filled:
                levels = tuple(
                    f.levels[i] for f, i in zip(self.between, cell, strict=True)
                )
                raise _empty_cell(self.between, levels)
        terms = self.model(np.arange(len(self.cells)))(people)
        if linear_model.basis(terms, 0) is None:
            width = sum(term.shape[1] for term in terms)
            raise ValueError(
                f"This design needs more than {width} complete observations along "
                f"{self.dim!r}, got {len(people)}. Use fewer factors or covariates."
                if len(people) <= width
                else f"The covariates {list_names(self.covariates)} do not vary, or "
                "follow from the groups or from one another. Leave one out."
            )

    def model(self, subjects: Array) -> linear_model.Model:
        """Make the model between some subjects."""
        return linear_model.crossed_model(
            [group[subjects] for group in self.groups],
            [covariate[subjects] for covariate in self.covariates.values()],
        )

    def effects(self) -> dict[str, "Effect"]:
        """Name and set up each effect, in the order of an ANOVA table."""
        found = sorted(
            self._effects(),
            key=lambda pair: (
                bool(set(pair[0]) & set(self.covariates)),
                len(pair[0]),
                [self.names.index(name) for name in pair[0]],
            ),
        )
        return {":".join(map(str, names)): effect for names, effect in found}

    def _effects(self) -> Iterator[tuple[list[str], "Effect"]]:
        terms = [
            [self.between[index].name for index in chosen]
            for chosen in linear_model.subsets(range(len(self.between)))
        ] + [[name] for name in self.covariates]
        for chosen in linear_model.subsets(range(len(self.within))):
            data = anova.components(self._contrasts(chosen))
            for term, between in enumerate(terms):
                names = between + [self.within[index].name for index in chosen]
                # A covariate leads its name, as in R.
                names.sort(
                    key=lambda n: (n not in self.covariates, self.names.index(n))
                )
                if names:
                    yield names, Effect(self, data, term)

    def _contrasts(self, chosen: tuple[int, ...]) -> Array:
        # Offsets go first, so that they cost no digits and equal values become zeros.
        if not chosen:
            sums = self.cells.sum(axis=1, keepdims=True) / self.cells.shape[1] ** 0.5
            return sums - np.fmax.reduce(sums, axis=0)
        sizes = [len(factor.levels) for factor in self.within]
        weights = linear_model.within_contrasts(sizes, chosen)
        if len(weights) > 1:
            shape = (self.cells.shape[-1], len(weights), len(weights))
            check_size(shape, "The covariances", "Compare fewer levels or tests.")
        # A person who lacks a cell is NaN in every contrast, even at a weight of zero.
        return np.einsum("qc,ict->iqt", weights, self.cells - self.cells[:, :1])


def _empty_cell(factors: list[Factor], levels: tuple[object, ...]) -> ValueError:
    cell = ", ".join(f"{f.name} {v!r}" for f, v in zip(factors, levels, strict=True))
    return ValueError(
        f"The cell with {cell} is empty, and an ANOVA needs every combination of "
        "levels. Leave a level out, or merge these factors into one."
    )


class Effect(Design):
    """One row of the ANOVA table: a term between people, on contrasts within them."""

    name = "factorial"
    described = {"partial_eta_squared": {"long_name": "Partial η²"}}

    def __init__(self, design: Factorial, data: Array, term: int) -> None:
        self.design, self.data, self.term = design, data, term
        self.exchanges = term > 0
        self.method = "ANOVA2circ" if design.is_complex else "ANOVA"
        if design.multivariate:
            self.method = "MANOVA"
        everyone = np.arange(len(data))
        self.model = design.model(everyone)
        self.needed = sum(columns.shape[1] for columns in self.model(everyone)) + (
            data.shape[1] if design.multivariate else 1
        )

    def test(self) -> tuple[anova.FTest, dict[str, Array]]:
        """Give the F-test, and the variables that describe the data."""
        design = self.design
        self.result = found = linear_model.evaluate_term(
            self.data, self.model, self.term, design.multivariate
        )
        f_value, df1, df2 = found.test
        share = 1 / (1 + df2 / (f_value * df1))
        variables = {"n": found.n, "partial_eta_squared": share}
        if not design.multivariate:
            # With no residual at all, nothing speaks against sphericity.
            epsilon = residual_epsilon(found.residuals, design.is_complex)
            self.epsilon = np.fmin(epsilon, 1)
            self.epsilon[np.isnan(f_value)] = np.nan
            variables["epsilon"] = self.epsilon
            variables["p_greenhouse_geisser"] = found.test.p_value(self.epsilon)
        return found.test, variables

    def check(self, exam: Examination, permuted: bool) -> None:
        """Warn of assumptions that fail. Permutations need no round scatter."""
        design, data = self.design, self.data[..., exam.tests]
        test = self.result.test.at(exam.tests)
        cell = np.zeros(len(data), int)
        for group in design.groups:
            cell = cell * (group.max() + 1) + group
        if cell.any():
            samples = [data[cell == one] for one in np.unique(cell)]
            safe_p = cautious_p(test, [anova.summarize(one) for one in samples])
            exam.variances(samples, safe_p, False)
        if design.multivariate:
            return
        residuals = self.result.residuals[..., exam.tests]
        residuals[np.isnan(data)] = np.nan
        parts = np.split(residuals, 1 + design.is_complex, axis=1)
        if design.is_complex and not permuted:
            exam.roundness(list(np.stack(parts, axis=2).swapaxes(0, 1)), None)
        if parts[0].shape[1] > 1:
            exam.sphericity(parts, test, self.epsilon[exam.tests])

    def permute(self, tests: Array, sampling: Sampling) -> Permutations:
        """Permute what the other terms leave."""
        data = self.data[..., tests]
        people = anyone_present(data)
        design = self.design
        return linear_model.permute_term(
            data[people], design.model(people), self.term, design.multivariate, sampling
        )
