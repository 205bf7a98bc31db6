"""The recordings that need a look, each with its reasons."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from .._math.arrays import Array, nan_mean, nan_median
from .contents import Contents, subject_label, tag_label
from .markup import Markup, bullets, element, join, list_in_words, paragraphs

# Fewer subjects than this do not show what is usual.
_MIN_SUBJECTS = 5
# Noise or a trial count is unusual beyond this factor from the median.
_FACTOR = 2
_GROUP_RULES = (
    "A recording is listed if its noise is over twice or under half the median of all "
    "subjects; if it has under half the median number of trials, or lacks a condition "
    "that most others have; if no response is found where four in five of the others "
    "have one; or if its response lies over three interquartile ranges above the third "
    "quartile."
)
_RULES_OF_FEW = (
    "A recording is listed if its noise is over twice that of its median channel."
)
_OTHER_RULES = (
    "Flat channels are listed too. The stimulation rate is checked only if you pass "
    "rates. Noise is the root mean square over a region's channels. "
    "No subject is left out of the results for any of this."
)

Reason = tuple[Any, str]


def find_reasons(contents: Contents) -> dict[Any, list[str]]:
    """List the subjects who need a look, in the order of the report."""
    found = [*_noise(contents)]
    if len(contents.subjects) >= _MIN_SUBJECTS:
        found += [*_trials(contents), *_responses(contents)]
    reasons: dict[Any, list[str]] = {name: [] for name in contents.subjects}
    for name, text in found:
        reasons[name].append(text)
    for name, one in contents.subjects.items():
        reasons[name] += one.problems
        if not one.is_tested and not one.problems:
            reasons[name].append("Nothing could be tested; the warnings say why.")
    return {name: own for name, own in reasons.items() if own}


def write_reasons(contents: Contents, n_warnings: int) -> Markup:
    """Write the list; ``n_warnings`` counts those of the section on warnings."""
    reasons = find_reasons(contents)
    if not reasons:
        listed = paragraphs(["None."])
    elif contents.alone:
        listed = bullets(reasons[None])
    else:
        listed = bullets(
            join([element("b", subject_label(name)), ": ", " ".join(own)])
            for name, own in reasons.items()
        )
    many = len(contents.subjects) >= _MIN_SUBJECTS
    rules = paragraphs([f"{_GROUP_RULES if many else _RULES_OF_FEW} {_OTHER_RULES}"])
    folded = element("details", element("summary", "The rules"), rules, class_="note")
    count = "is 1 warning" if n_warnings == 1 else f"are {n_warnings} warnings"
    more = [f"There {count} about the analysis in the next section."] * bool(n_warnings)
    return join([listed, paragraphs(more), folded])


def _noise(contents: Contents) -> Iterator[Reason]:
    """Compare each region's noise with the usual noise of the same channels."""
    by_channel: dict[str, list[float]] = {}
    for one in contents.subjects.values():
        for channel, level in one.channel_noise.items():
            if np.isfinite(level):
                by_channel.setdefault(channel, []).append(level)
    medians = {
        channel: np.median(levels)
        for channel, levels in by_channel.items()
        if len(levels) >= _MIN_SUBJECTS
    }
    for name, one in contents.subjects.items():
        ratios, at_fault = {}, []
        for title, region in one.regions.items():
            channels = [c for c in region.channels if one.channel_noise.get(c, 0) > 0]
            if not channels:
                continue
            own = np.array([one.channel_noise[channel] for channel in channels])
            # Of two channels, the quieter one is the standard.
            middle = np.quantile(own, 0.5, method="lower")
            usual = np.array([medians.get(c, middle) for c in channels])
            ratios[title] = np.sqrt(np.sum(own**2) / np.sum(usual**2))
            if ratios[title] > _FACTOR:
                at_fault += _noisy_channels(channels, own / usual)
        standard = "the usual level" if medians else "that of the median channel"
        high = {title: ratio for title, ratio in ratios.items() if ratio > _FACTOR}
        low = {title: ratio for title, ratio in ratios.items() if ratio < 1 / _FACTOR}
        for unusual in filter(None, (high, low)):
            where = _place(contents, [*unusual])
            sizes = (f"{r:.0f}" if r >= 10 else f"{r:.2g}" for r in unusual.values())
            size = list_in_words([*dict.fromkeys(sizes)])
            cause = ""
            if unusual is high and at_fault:
                names = list_in_words([*dict.fromkeys(at_fault)], 5)
                cause = f", because of channel{'s' * (len(set(at_fault)) > 1)} {names}"
            yield name, f"Noise{where} is {size} times {standard}{cause}."


def _place(contents: Contents, regions: list[str]) -> str:
    """Say in which regions, or channel types, unless there is only one type."""
    if contents.regions[regions[0]][0].is_named:
        return f" in region{'s' * (len(regions) > 1)} {list_in_words(regions)}"
    return f" ({list_in_words(regions)})" * (len(contents.regions) > 1)


def _noisy_channels(channels: list[str], ratios: Array) -> list[str]:
    """Name the channels at fault, noisiest first; none if all are about as noisy."""
    limit = _FACTOR * max(np.quantile(ratios, 0.25, method="lower"), 1)
    return [channels[index] for index in np.argsort(-ratios) if ratios[index] > limit]


def _trials(contents: Contents) -> Iterator[Reason]:
    subjects = contents.subjects
    totals = np.array(
        [np.array([*s.trials.values()], float).sum() for s in subjects.values()]
    )
    median = nan_median(totals)
    common = [
        condition
        for condition in contents.conditions
        if sum(condition in one.trials for one in subjects.values()) > len(subjects) / 2
    ]
    for (name, one), total in zip(subjects.items(), totals, strict=True):
        if total < median / _FACTOR:
            yield name, f"Few trials: {total:.0f}, where the median is {median:g}."
        if lacking := [c for c in common if c not in one.trials]:
            yield name, f"No trials of {list_in_words(lacking)}."


def _responses(contents: Contents) -> Iterator[Reason]:
    absent: dict[Any, list[str]] = {}
    for tag in contents.columns.sums:
        verdicts = {name: one.responds(tag) for name, one in contents.subjects.items()}
        tested = [name for name, verdict in verdicts.items() if verdict is not None]
        if len(tested) < _MIN_SUBJECTS:
            continue
        if sum(map(bool, verdicts.values())) >= 0.8 * (len(tested) - 1):
            for name in (name for name in tested if not verdicts[name]):
                absent.setdefault(name, []).append(tag_label(tag))
        for region in contents.regions:
            sizes = [_mean_sum(contents, name, tag, region) for name in tested]
            if np.isfinite(sizes).sum() < _MIN_SUBJECTS:
                continue
            low, high = np.nanpercentile(sizes, [25, 75])
            where = _place(contents, [region])
            for name, size in zip(tested, sizes, strict=True):
                if verdicts[name] and size > high + 3 * (high - low):
                    yield name, f"Unusually large response at {tag_label(tag)}{where}."
    for name, rates in absent.items():
        yield name, f"No response found at {list_in_words(rates)}."


def _mean_sum(contents: Contents, name: Any, tag: float, region: str) -> float:
    one = contents.subjects[name]
    return float(
        nan_mean(np.array([one.cell(tag, region, c).value for c in one.trials]))
    )
