"""The words for one test: its statistic, its p-value and its effect size."""

import cmath
import math
from typing import Any

import numpy as np
import xarray as xr

from .._labels.result_settings import ResultSettings
from .._labels.results import SPHERICAL
from .._labels.values import describe
from .._utils.apa import format_bounded, format_df, format_fixed, format_p
from .entries import counted
from .units import Units, interval_scale

_CORRECTIONS = {
    "holm": "Holm-corrected",
    "fdr": "FDR-corrected",
    "max": "corrected by the maximum statistic",
    "cluster": "cluster-corrected",
}
# Tests that a reader could not tell from their statistic and degrees of freedom.
_TEST_NAMES = {
    "t2circ": "T²circ test",
    "ANOVA2circ": "ANOVA²circ",
    "repeated-measures ANOVA2circ": "ANOVA²circ",
    "hotelling": "Hotelling's test",
    "MANOVA": "MANOVA",
    "welch": "Welch's test",
    "Wilcoxon signed-rank": "Wilcoxon signed-rank test",
    "Mann-Whitney": "Mann-Whitney test",
    "Friedman": "Friedman test",
    "Kruskal-Wallis": "Kruskal-Wallis test",
    "empirical": "empirical test",
    "sequential": "sequential test",
}
_RANK_EFFECTS = {"r": "rank-biserial r", "W": "Kendall's W"}
# APA style writes these without a leading zero, as they cannot exceed 1.
_BOUNDED = ("r", "rs", "ηp²", "ε²", "ITC", *_RANK_EFFECTS.values())


def correction_notes(entry: xr.Dataset, n_tests: int) -> list[str]:
    """Name the correction of a test that is one of ``n_tests`` in its family."""
    settings = ResultSettings(entry)
    name, size = settings.correction_name, settings.n_tests
    if name in (None, "none"):
        return ["uncorrected"] if name and n_tests > 1 else []
    note = _CORRECTIONS.get(name or "", "corrected")
    # Joined results keep the count of the first, which need not fit the others.
    if name != "cluster" and size and (n_tests <= size or n_tests % size == 0):
        note += f"{' over' if name == 'max' else ' for'} {counted(size, 'test')}"
    return [note]


class Statement:
    """The text of one test, from an entry of a result that has no dimensions left."""

    def __init__(
        self, entry: xr.Dataset, units: Units, alpha: float, n_tests: int
    ) -> None:
        self.entry, self.units, self.alpha, self.n_tests = entry, units, alpha, n_tests
        self.settings = ResultSettings(entry)

    def __contains__(self, name: str) -> bool:
        return name in self.entry.data_vars and not np.isnan(self[name])

    def __getitem__(self, name: str) -> Any:
        return self.entry[name].item()

    @property
    def question(self) -> str | None:
        """What was tested, unless the labels ``effect`` or ``pair`` already say it."""
        settings = self.settings
        if "pair" in self.entry.coords or "effect" in self.entry.coords:
            return None
        if (contrast := settings.contrast) is not None:
            return str(contrast.values.flat[0])
        return settings.correlated_with or settings.factor

    def text(self) -> str:
        """Write the test."""
        if "p_value" not in self:
            count = f" (n = {self['n']:.0f})" if "n" in self else ""
            return f"not tested{count}"
        if "n_to_detect" in self.entry.data_vars:
            parts = [self.p(), f"n = {self['n']:.0f}"]
        elif "doubtful" in self.entry.data_vars:
            parts = self._peak()
        elif "itc" in self.entry.data_vars:
            parts = self._phase_locking()
        elif "r" in self.entry.data_vars:
            parts = self._correlation()
        else:
            parts = self._comparison()
        return ", ".join(parts + self.conditions())

    def conditions(self) -> list[str]:
        """Say what the test was made against, averaged over or controlled for."""
        settings, parts = self.settings, []
        if "against" in self and (level := self["against"]):
            unit = self.units.of("against", self.entry)
            parts.append(
                f"tested against {level * unit.factor:.4g} {unit.name}".strip()
            )
        elif "against" in self:
            parts.append("tested against 0")
        if settings.averaged_over:
            parts.append(f"averaged over {' and '.join(settings.averaged_over)}")
        # In an ANOVA, each covariate has lines of its own.
        if settings.covariates and "effect" not in self.entry.coords:
            parts.append(f"controlling for {' and '.join(settings.covariates)}")
        return parts + describe(self.entry["p_value"]).history

    def p(self, *notes: str, named: bool = False) -> str:
        """Write the p-value, followed in brackets by all that qualifies it.

        ``named`` says that the statistic has already named the test.
        """
        settings, p_value = self.settings, self.settings.reported_p.item()
        floor, count = settings.p_floor, settings.n_permutations
        words = [] if named else [_TEST_NAMES.get(settings.method or "", "")]
        words += ["one-sided"] * settings.is_one_sided
        words += [*notes, *correction_notes(self.entry, self.n_tests)]
        if floor is not None and math.isclose(p_value, floor):
            limit = f"{counted(count, 'permutation')} allow" if count else "it allows"
            words.append(f"the smallest p that {limit}")
        qualified = "; ".join(filter(None, words))
        text = format_p(p_value, floor=floor, alpha=self.alpha)
        return f"{text} ({qualified})" if qualified else text

    def effect_size(self) -> tuple[str, float] | None:
        """Give the symbol and the value of the effect size, if the test has one."""
        if "r" in self:
            return self._correlation_symbol(), self["r"]
        if "itc" in self:
            return "ITC", self["itc"]
        if "effect_size" in self:
            if symbol := self.settings.symbol("effect_size"):
                return _RANK_EFFECTS.get(symbol, symbol), self["effect_size"]
            name = describe(self.entry["effect_size"]).long_name.split(",")[0]
            return name.removeprefix("Cohen's "), self["effect_size"]
        if "partial_eta_squared" in self:
            return "ηp²", self["partial_eta_squared"]
        # Welch's F is not a ratio of sums of squares, so it gives no ηp².
        has_f = all(name in self for name in ("f_value", "df1", "df2"))
        if has_f and self.settings.method != "welch":
            explained = self["f_value"] * self["df1"]
            return "ηp²", 1 - self["df2"] / (explained + self["df2"])
        return None

    def _effect(self) -> list[str]:
        effect = self.effect_size()
        return [] if effect is None else [write_effect_size(*effect)]

    def _comparison(self) -> list[str]:
        epsilon = np.fmin(self.entry.data_vars.get("epsilon", 1), 1).item()
        sphericity = f"Greenhouse–Geisser ε = {format_bounded(epsilon)}"
        parts, notes, extra = [], [], []
        if epsilon < SPHERICAL and not self.settings.allows_for_sphericity:
            p_value = format_p(self["p_greenhouse_geisser"], alpha=self.alpha)
            notes = ["sphericity assumed"]
            extra = [f"uncorrected {p_value} with {sphericity}"]
            epsilon = 1
        elif epsilon < SPHERICAL:
            notes = [sphericity]
        if "t_value" in self and "df2" in self:
            parts = [f"t({format_df(self['df2'])}) = {format_fixed(self['t_value'])}"]
        elif all(name in self for name in ("f_value", "df1", "df2")):
            parts = [_f(self["f_value"], epsilon * self["df1"], epsilon * self["df2"])]
        elif "statistic" in self:
            parts = self._rank_statistics()
        parts += [self.p(*notes), *self._effect(), *self._difference()]
        if "auc" in self:
            parts.append(f"AUC = {format_bounded(self['auc'])}")
        # Unlike those of t and F, the degrees of freedom of ranks do not tell the
        # count.
        if "df2" not in self and "n" in self:
            parts.append(f"n = {self['n']:.0f}")
        return parts + extra

    def _rank_statistics(self) -> list[str]:
        symbol, value = (
            self.settings.symbol("statistic") or "statistic",
            self["statistic"],
        )
        if "df1" in self:
            return [f"{symbol}({format_df(self['df1'])}) = {format_fixed(value)}"]
        parts = [f"{symbol} = {value:.10g}"]
        if "z_value" in self:
            parts.append(f"z = {format_fixed(self['z_value'])}")
        return parts

    def _difference(self) -> list[str]:
        if "difference" not in self:
            return []
        value, unit = self["difference"], self.units.of("difference", self.entry)
        if isinstance(value, complex):
            is_mean = "against" in self and not self["against"]
            name = "coherent mean" if is_mean else "difference"
            return [f"{name} = {unit.write(abs(value))} at {degrees(value)}"]
        name, level = "difference", 0
        if "against" in self:
            # A paper gives the mean itself, and then the level.
            name, level = "M", self["against"]
        if "ci_low" not in self or "ci_high" not in self:
            return [f"{name} = {unit.write(value + level)}"]
        low, high = self["ci_low"], self["ci_high"]
        scale = interval_scale(value, low, high)
        return [
            f"{name} = {unit.write(value + level, scale)}",
            unit.interval(low + level, high + level, self.settings.confidence, scale),
        ]

    def _correlation_symbol(self) -> str:
        symbol = "rs" if self.settings.method == "spearman" else "r"
        return f"partial {symbol}" if self.settings.covariates else symbol

    def _correlation(self) -> list[str]:
        symbol = self._correlation_symbol()
        df = f"({format_df(self['df2'])})" if "df2" in self else ""
        parts = [f"{symbol}{df} = {format_bounded(self['r'])}", self.p()]
        if "ci_low" in self and "ci_high" in self:
            ends = (format_bounded(self[end]) for end in ("ci_low", "ci_high"))
            parts.append("95% CI [{}, {}]".format(*ends))
        return parts

    def _peak(self) -> list[str]:
        statistic = self["statistic"]
        # Only a single frequency's statistic is a ratio of powers.
        pooled = "freq" not in self.entry.coords
        parts = [] if pooled else [f"power ratio = {format_fixed(statistic)}"]
        if "expected" in self:
            statistic /= self["expected"]
        if "df2" in self:
            parts.append(_f(statistic, self["df1"], self["df2"]))
        elif "df1" in self:
            parts.append(f"χ²({format_df(self['df1'])}) = {format_fixed(statistic)}")
        elif pooled:
            parts.append(f"Fisher's statistic = {format_fixed(statistic)}")
        parts.append(self.p(*["frequencies pooled"] * pooled))
        if self["doubtful"]:
            parts.append("doubtful, so not counted as a response")
        return parts

    def _phase_locking(self) -> list[str]:
        name, n = describe(self.entry["statistic"]).long_name, self["n"]
        parts = [f"{name} = {format_fixed(self['statistic'])}"]
        if "f_value" in self:
            is_hotelling = self.settings.method == "hotelling"
            parts.append(_f(self["f_value"], 2, n - 2 if is_hotelling else 2 * n - 2))
        parts += [self.p(named=True), *self._effect()]
        return [*parts, *self._amplitude(), *self._phase(), f"n = {n:.0f}"]

    def _amplitude(self) -> list[str]:
        value, unit = self["amplitude"], self.units.of("amplitude", self.entry)
        if "amplitude_ci_high" not in self:
            return [f"amplitude = {unit.write(value)}"]
        low, high = self["amplitude_ci_low"], self["amplitude_ci_high"]
        return [
            f"amplitude = {unit.write(value, high - value)}",
            unit.interval(low, high, self.settings.confidence, high - value),
        ]

    def _phase(self) -> list[str]:
        parts = [f"phase = {_degrees(self['phase'])}"]
        if "phase_ci_high" not in self:
            return parts
        low, high = self["phase_ci_low"], self["phase_ci_high"]
        if math.isclose(high - low, 2 * math.pi):
            return [*parts, "95% CI the whole circle"]
        return [*parts, f"95% CI [{_degrees(low)}, {_degrees(high)}]"]


def write_effect_size(symbol: str, value: float) -> str:
    """Write an effect size, with no leading zero if it cannot exceed 1."""
    if symbol in ("ηp²", "ε²") and value < 0.005:
        return f"{symbol} < .01"
    write = (
        format_bounded if symbol.removeprefix("partial ") in _BOUNDED else format_fixed
    )
    return f"{symbol} = {write(value)}"


def degrees(phasor: complex) -> str:
    """Write the angle of a complex number."""
    return _degrees(cmath.phase(phasor))


def _degrees(radians: float) -> str:
    return f"{format_fixed(math.degrees(radians), 0)}°"


def _f(value: float, df1: float, df2: float) -> str:
    return f"F({format_df(df1)}, {format_df(df2)}) = {format_fixed(value)}"
