"""Factorial and mixed designs: the subjects' cells, and the effects of the ANOVA."""

import itertools
import math
from collections.abc import Iterator

import numpy as np
import scipy.linalg
import xarray as xr

from .._math.arrays import Array
from .._math.inference import anova, linear_model
from .._utils.validation import check_size, list_names
from .factors import Factor, name_cell
from .loading import load, rounding_error, zero_if_rounding
from .model_terms import Effect


def check_design_size(
    values: xr.DataArray, factors: list[Factor], dim: str, is_anova: bool
) -> None:
    """Refuse, from the numbers of levels alone, a design that is too large to test."""
    between = [factor for factor in factors if factor.groups is not None]
    n_groups = math.prod(len(factor.levels) for factor in between)
    if len(between) > 1 and n_groups > values.sizes[dim]:
        raise ValueError(
            f"{list_names(factor.name for factor in between)} make {n_groups:,} "
            f"combinations of levels, but {dim!r} has only {values.sizes[dim]} "
            "entries, so some cell is empty. If these are measures, such as age, name "
            "them in covariates or use correlate()."
        )
    within = [len(factor.levels) for factor in factors if factor.groups is None]
    n_tests = values.size // (values.sizes[dim] * math.prod(within))
    if is_anova and (n_contrasts := math.prod(size - 1 for size in within)) > 1:
        check_size(
            (n_tests, n_contrasts, n_contrasts),
            "The covariances",
            "Compare fewer levels or tests. A dimension that is not named as a factor, "
            "such as 'channel' or 'freq', gets a test at each of its entries.",
        )


class Factorial:
    """Subjects' values in crossed cells, with their groups and covariates."""

    def __init__(
        self,
        values: xr.DataArray,
        factors: list[Factor],
        covariates: dict[str, Array],
        dim: str,
        method: str = "auto",
    ) -> None:
        self.names = [factor.name for factor in factors] + list(covariates)
        self.within = [factor for factor in factors if factor.groups is None]
        self.between = [factor for factor in factors if factor.groups is not None]
        self.dim, self.method = dim, method
        # The levels of a group that has a single member, once `check_cells` has run.
        self.lone_cell: tuple[object, ...] | None = None
        self.is_complex = values.dtype.kind == "c"
        data = load(values, [dim, *(factor.name for factor in self.within)])
        groups = [np.asarray(factor.groups) for factor in self.between]
        labelled = np.ones(len(data), bool)
        for known in [g >= 0 for g in groups] + [
            *map(np.isfinite, covariates.values())
        ]:
            labelled &= known
        self.cells = data.reshape(len(data), -1, data.shape[-1])[labelled]
        self.rounding = rounding_error(values, self.cells)
        self.incomplete = np.isnan(self.cells).any(axis=1, keepdims=True)
        self.groups = [group[labelled] for group in groups]
        self.covariates = {name: one[labelled] for name, one in covariates.items()}
        # Each subject's combination of the factors between subjects, as one number.
        self.subgroups = np.zeros(len(self.cells), int)
        for factor, group in zip(self.between, self.groups, strict=True):
            self.subgroups = self.subgroups * len(factor.levels) + group

    def check_cells(self) -> None:
        """Raise unless every combination of levels has somebody, and the model fits."""
        held = np.atleast_2d(~np.isnan(self.cells).all(axis=-1))
        cells = itertools.product(*(factor.levels for factor in self.within))
        for levels, anyone in zip(cells, np.any(held, axis=0).flat, strict=True):
            if not anyone and held.any():
                raise _empty_cell(self.within, levels)
        subjects = np.flatnonzero(held.all(axis=1))
        if not subjects.size:
            raise ValueError(
                f"Nobody along {self.dim!r} has a value in every cell, and every label "
                "and covariate. A factor that varies between subjects must be a "
                "coordinate on that dimension. For missing cells, use a mixed model."
            )
        combinations = list(itertools.product(*(f.levels for f in self.between)))
        sizes = np.bincount(self.subgroups[subjects], minlength=len(combinations))
        if sizes.min() == 0:
            raise _empty_cell(self.between, combinations[sizes.argmin()])
        terms = self.model(np.arange(len(self.cells)))(subjects)
        if linear_model.basis(terms, 0) is None:
            width = sum(term.shape[1] for term in terms)
            raise ValueError(
                f"This design needs more than {width} complete observations along "
                f"{self.dim!r}, got {len(subjects)}. Use fewer factors or covariates."
                if len(subjects) <= width
                else f"The covariates {list_names(self.covariates)} do not vary, or "
                "follow from the groups or from one another. Leave one out."
            )
        self.lone_cell = combinations[sizes.argmin()] if sizes.min() == 1 else None

    def rules_out(self, scores: Array) -> bool:
        """Tell whether scores are all zero although the subjects' cells differ.

        That happens to the mean over cells after dividing by each subject's own mean.
        """
        if np.nan_to_num(scores[..., 0]).any() or np.nan_to_num(scores).any():
            return False
        cells_differ = np.abs(self.cells - self.cells[:, :1]) > self.rounding
        return bool(cells_differ.any() and not np.isnan(scores).all())

    def model(self, subjects: Array) -> linear_model.Model:
        """Make the model between some subjects."""
        return linear_model.crossed_model(
            [group[subjects] for group in self.groups],
            [covariate[subjects] for covariate in self.covariates.values()],
        )

    def effects(self) -> dict[str, Effect]:
        """Name and set up each effect, in the order of an ANOVA table."""
        if self.method == "welch" and self.lone_cell is not None:
            raise ValueError(
                "method='welch' estimates a variance in each group, but the group with "
                f"{name_cell(self.between, self.lone_cell)} has only one member. "
                "Leave that group out, or use method='auto'."
            )
        found = sorted(
            self._effects(),
            key=lambda pair: (
                bool(set(pair[0]) & set(self.covariates)),
                len(pair[0]),
                [self.names.index(name) for name in pair[0]],
            ),
        )
        return {":".join(map(str, names)): effect for names, effect in found}

    def _effects(self) -> Iterator[tuple[list[str], Effect]]:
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
                    yield names, Effect(self, data, self.model, term)

    def _contrasts(self, chosen: tuple[int, ...]) -> Array:
        """Get each subject's orthonormal contrasts of the ``chosen`` within factors."""
        weights = [
            scipy.linalg.helmert(size)
            if axis in chosen
            else np.full((1, size), size**-0.5)
            for axis, size in enumerate(len(factor.levels) for factor in self.within)
        ]
        return self.scores(weights, bool(chosen))

    def scores(self, weights: list[Array], sum_to_zero: bool) -> Array:
        """Weigh each subject's cells, which gives ``(subject, score, test)``.

        ``weights`` has a matrix ``(score, level)`` for each factor within subjects.
        Unless they ``sum_to_zero``, a constant is subtracted from all subjects' scores,
        which changes no comparison between subjects.
        """
        # Subtracting an offset first loses no digits, and turns equal values into
        # zeros.
        offsets = self.cells[:, :1] if sum_to_zero else np.fmax.reduce(self.cells, 0)
        n_subjects, _, n_tests = self.cells.shape
        scores, n_rows = self.cells - offsets, n_subjects
        for matrix in weights:
            scores = matrix @ scores.reshape(n_rows, matrix.shape[1], -1)
            n_rows *= len(matrix)
        scores = scores.reshape(n_subjects, -1, n_tests)
        # A subject who lacks a cell is NaN in every score, even at a weight of zero.
        nan = np.nan * (1 + 1j if self.is_complex else 1)
        np.copyto(scores, nan, where=self.incomplete)
        if not sum_to_zero:
            scores -= np.fmax.reduce(scores, axis=0)
        gain = math.prod(np.abs(matrix).sum(axis=1).max() for matrix in weights)
        return zero_if_rounding(scores, gain * self.rounding)


def _empty_cell(factors: list[Factor], levels: tuple[object, ...]) -> ValueError:
    return ValueError(
        f"The cell with {name_cell(factors, levels)} is empty, and an ANOVA needs "
        "every combination of levels. Leave a level out, or merge these factors into "
        "one."
    )
