"""A report's methods paragraph, with its references, ready for a paper."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import mne

from .. import __version__
from .._model.record import Record
from .._model.summary import describe_methods
from .columns import Columns
from .findings import Findings, describe_channels, picked_types
from .tables import CORRECTION_NAMES, describe_sums

# A work is listed if the paragraph holds its first author's name, which is the key.
_REFERENCES = {
    "Benjamini": "Benjamini, Y., & Hochberg, Y. (1995). Controlling the false "
    "discovery rate: a practical and powerful approach to multiple testing. Journal of "
    "the Royal Statistical Society: Series B, 57, 289–300.",
    "Brown": "Brown, M. B. (1975). A method for combining non-independent, one-sided "
    "tests of significance. Biometrics, 31, 987–992.",
    "Fisher": "Fisher, R. A. (1925). Statistical Methods for Research Workers. Oliver "
    "and Boyd.",
    "Gramfort": "Gramfort, A., et al. (2013). MEG and EEG data analysis with "
    "MNE-Python. Frontiers in Neuroscience, 7, 267. doi:10.3389/fnins.2013.00267",
    "Holm": "Holm, S. (1979). A simple sequentially rejective multiple test procedure. "
    "Scandinavian Journal of Statistics, 6, 65–70.",
    "Meigen": "Meigen, T., & Bach, M. (1999). On the statistical significance of "
    "electrophysiological steady-state responses. Documenta Ophthalmologica, 98, "
    "207–232. doi:10.1023/A:1002097208337",
    "Retter": "Retter, T. L., Rossion, B., & Schiltz, C. (2021). Harmonic amplitude "
    "summation for frequency-tagging analysis. Journal of Cognitive Neuroscience, "
    "33(11). doi:10.1162/jocn_a_01763",
}


def write_methods(
    record: Record, people: dict[Any, Findings], columns: Columns, correction: Any
) -> list[str]:
    """Write the paragraph, and then each work that it cites."""
    # A group's record is its grand average, but each person was analysed alone.
    averages = next(iter(people.values())).averages
    record = replace(record, settings=replace(record.settings, averages=averages))
    kinds = picked_types(people)
    channels = " and the ".join(describe_channels(people, k, most=16) for k in kinds)
    if any(one.is_mean_power for one in people.values()):
        channels += ", averaged over the epochs of each condition"
    family = "not corrected for multiple tests"
    if correction is not None:
        family = f"corrected within each person, by {CORRECTION_NAMES[correction]}"
    cited = (
        "Each harmonic's amplitude was corrected by subtracting the mean amplitude of "
        "its noise bins, and these were summed (Retter et al., 2021). "
        f"{describe_sums(columns)} {_describe_tests(people, columns)}P-values were "
        f"{family}. Analyses used mne_freqtag {__version__} and MNE-Python "
        f"{mne.__version__} (Gramfort et al., 2013)."
    )
    spectra = f"{describe_methods(record)} Responses were measured in the {channels}."
    works = [work for name, work in _REFERENCES.items() if name in cited]
    return [f"{spectra} {cited}", *works]


def _describe_tests(people: dict[Any, Findings], columns: Columns) -> str:
    rows = [row for one in people.values() for row in one.rows.values()]
    count = len(columns.freqs)
    single = [cell.df for row in rows for cell in row[:count] if cell.df]
    pooled = [cell.df for row in rows for cell in row[count:] if cell.df]
    if not single:
        return ""
    df1, df2 = map(_span, zip(*single, strict=True))
    # Those of one FFT are known; a mean of power has more.
    how = "" if df1 == "2" else " (estimated from nearby untagged bins)"
    text = (
        "The power at each harmonic was tested against the mean power of its noise "
        f"bins by an F-test (Meigen & Bach, 1999) with {df1} and {df2} degrees of "
        f"freedom{how}. Where the background had a bump or a filter's edge, the ratio "
        "was first divided by that expected from the background alone. "
    )
    if pooled:
        text += (
            "The p-values of a sum's harmonics were pooled by Fisher's (1925) method, "
            "adjusted for any shared noise bins (Brown, 1975): chi-squared with "
            f"{_span(df[0] for df in pooled)} degrees of freedom. "
        )
    return text


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    ends = (f"{round(value, 1):g}" for value in (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(ends))
