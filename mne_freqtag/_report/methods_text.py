"""A report's methods paragraph, with its references, ready for a paper."""

from collections.abc import Iterable
from dataclasses import replace

import mne
import numpy as np

from .. import __version__
from .._model.summary import describe_methods
from .contents import Contents
from .markup import list_in_words
from .regions import list_sensors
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


def write_methods(contents: Contents) -> list[str]:
    """Write the paragraph, and then each work that it cites."""
    # A group's record is its grand average, but each subject was analysed alone.
    record, first = contents.record, next(iter(contents.subjects.values()))
    settings = replace(record.settings, averages=first.settings.averages)
    family = "not corrected for multiple tests"
    if contents.correction is not None:
        name = CORRECTION_NAMES[contents.correction]
        family = f"corrected within each subject, by {name}"
    cited = (
        "Each harmonic's amplitude was corrected by subtracting the mean amplitude of "
        "its noise bins, and these were summed (Retter et al., 2021). "
        f"{describe_sums(contents.columns)} {_describe_tests(contents)}The p-values in "
        f"the tables were {family}. {_describe_criterion(contents)}Analyses used "
        f"mne_freqtag {__version__} and MNE-Python {mne.__version__} (Gramfort et al., "
        "2013)."
    )
    spectra = describe_methods(replace(record, settings=settings))
    if contents.own_rates:
        by_tag = zip(*contents.own_rates.values(), strict=True)
        ranges = [f"{min(rates):.6g} to {max(rates):.6g} Hz" for rates in by_tag]
        spectra += (
            " Each subject's spectrum was computed at their own stimulation rate "
            f"({'; '.join(ranges)}), and the spectra were aligned at each harmonic."
        )
    works = [work for name, work in _REFERENCES.items() if name in cited]
    return [f"{spectra} {_describe_regions(contents)} {cited}", *works]


def _describe_regions(contents: Contents) -> str:
    regions = [
        # The user's own regions are always spelled out, but not a whole cap.
        contents.describe(name, most=len(list_sensors(own)) if own[0].is_named else 32)
        for name, own in contents.regions.items()
    ]
    text = f"Responses were measured in {list_in_words(regions, len(regions))}"
    if any(len(list_sensors(own)) > 1 for own in contents.regions.values()):
        text += ", from the mean spectrum of each subject's good channels there"
    if any(one.is_mean_power for one in contents.subjects.values()):
        text += ", averaged over the epochs of each condition"
    return f"{text}."


def _describe_criterion(contents: Contents) -> str:
    if len(contents.conditions) * len(contents.regions) == 1:
        return ""
    return (
        "A subject counted as responding to a tag if at least one sum was significant "
        "(p ≤ .05) after Bonferroni's correction for their conditions and regions. "
    )


def _describe_tests(contents: Contents) -> str:
    subjects = contents.subjects.values()
    cells = [
        c for one in subjects for c in one.sums.values() if not np.isnan(c.p_value)
    ]
    if not cells:
        return ""
    if all(cell.floor is not None for cell in cells):
        return "The power ratio was tested by its rank among those at untagged bins. "
    neighborhood = contents.record.settings.neighborhood
    freedom = "degrees of freedom estimated from nearby untagged bins"
    if all(one.is_one_fft for one in subjects) and not neighborhood.n_trim:
        freedom = f"2 and {2 * neighborhood.size} degrees of freedom"
    text = (
        "The power at each harmonic was tested against the mean power of its noise "
        f"bins by an F-test (Meigen & Bach, 1999) with {freedom}. Where the background "
        "had a bump or a filter's edge, the ratio was first divided by that expected "
        "from the background alone. "
    )
    if pooled := [cell.df for cell in cells if not np.isnan(cell.df)]:
        text += (
            "The p-values of a sum's harmonics were pooled by Fisher's (1925) method, "
            "adjusted for any shared noise bins (Brown, 1975): chi-squared with "
            f"{_span(pooled)} degrees of freedom. "
        )
    return text


def _span(values: Iterable[float]) -> str:
    ordered = sorted(values)
    ends = (f"{round(value, 1):g}" for value in (ordered[0], ordered[-1]))
    return " to ".join(dict.fromkeys(ends))
