"""A report's warnings and advice, each in one sentence."""

import re
from collections.abc import Iterator
from typing import Any

from .contents import Contents, subject_label
from .markup import Markup, bullets, element, join, list_in_words, paragraphs

# With more channels than this in a mean, most of them are likely to dilute a response.
_MANY_CHANNELS = 16
_EARLIER = (
    "Warnings of earlier steps, such as compute_snr(), appear here only if the spectra "
    "come straight from Study.map()."
)


def group_warnings(general: list[str], personal: dict[Any, list[str]]) -> list[Markup]:
    """Give each warning once, with the subjects whom it concerns."""
    concerned: dict[str, list[Any]] = {text: [*personal] for text in general}
    for name, own in personal.items():
        for text in dict.fromkeys(own):
            if text not in general:
                concerned.setdefault(text, []).append(name)
    items = []
    for text, names in concerned.items():
        labels = list_in_words([subject_label(name) for name in names], len(names))
        whose = [] if len(names) == len(personal) else [element("b", labels), ": "]
        # The first sentence says what was seen, and a click shows the rest.
        first, *rest = re.split(r"(?<=\.) (?=[A-Z])", text, maxsplit=1)
        line = join([*whose, first])
        items.append(
            element("details", element("summary", line), *rest) if rest else line
        )
    return items


def write_notes(
    contents: Contents, warnings: list[Markup], picks: Any, has_rates: bool
) -> Markup:
    """List the warnings, and then the advice."""
    listed = join(element("div", item) for item in warnings)
    advice = [*_advice(contents, picks, has_rates)]
    return join(
        [
            listed
            if warnings
            else paragraphs(["Making this report gave no warnings."]),
            paragraphs([_EARLIER], "note"),
            *([element("h5", "Advice"), bullets(advice)] if advice else []),
        ]
    )


def _advice(contents: Contents, picks: Any, has_rates: bool) -> Iterator[str]:
    record = contents.record
    sizes = [len(r.channels) for own in contents.regions.values() for r in own]
    if picks is None and max(sizes) > _MANY_CHANNELS:
        yield (
            f"The mean of {max(sizes)} channels dilutes a local response, so pass as "
            "picks a region that you chose before seeing the data."
        )
    if any(one.is_mean_power for one in contents.subjects.values()):
        yield (
            "These tests use the mean power of the epochs; a response that is locked "
            "to the events is far clearer with compute_snr(..., average='waveforms')."
        )
    elif record.settings.source == "evoked":
        yield (
            "These tests use the mean waveform; if the response's phase varies between "
            "trials, use compute_snr(..., average='power')."
        )
    if contents.alone and record.n_subjects is not None:
        yield (
            "This is a grand average, so a star is no test across subjects; pass each "
            "subject's spectrum to see who responds."
        )
    if record.settings.estimator == "multitaper":
        yield (
            "A multitaper spectrum spreads each peak over several bins, so "
            "compute_snr() gives a higher SNR."
        )
    if not has_rates:
        yield (
            "To check the rate that the display really delivered, pass "
            "rates=estimate_rate(epochs, tag), or for a group a dict of these by name."
        )
