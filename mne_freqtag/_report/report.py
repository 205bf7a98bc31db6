"""A first look at one person or a group, as an MNE report."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .._group.grand_average import grand_average
from .._group.subjects import collect_sources, name_subjects
from .._harmonics.frequencies import MAX_HARMONICS
from .._io.html import html_paragraphs, html_table
from .._io.netcdf import as_path, read_record
from .._math.null_distributions import CORRECTIONS
from .._model.record import Record
from .._model.summary import summarize
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import Verbose, collect_warnings, log_level, warn, with_verbose
from .._utils.validation import check_choice, check_count, check_positive, list_numbers
from .columns import Columns
from .figures import report_figures
from .findings import Findings
from .methods_text import write_methods
from .participant_columns import describe_participants, describe_rates, match_rates
from .people_table import summary_tables
from .tables import legend, response_tables

# With more channels than this in a mean, most of them are likely to dilute a response.
_MANY_CHANNELS = 16
_MAX_TAGS = 200
_NO_RATES = (
    "The delivered rate is not shown, as a spectrum does not hold enough to find it. "
    "To add it, pass rates=estimate_rate(epochs, tag), or for a group a dict of these "
    "by name."
)


@with_verbose
def make_report(
    snr: SNRSpectrum | str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any],
    tags: ArrayLike,
    *,
    picks: Any = None,
    n_harmonics: int = 3,
    harmonics: ArrayLike | None = None,
    correction: str | None = None,
    participants: pd.DataFrame | None = None,
    rates: xr.Dataset | list[xr.Dataset] | Mapping[Any, Any] | None = None,
    report: mne.Report | None = None,
    title: str = "Frequency tagging",
    verbose: Verbose = None,
) -> mne.Report:
    """Make a report that shows whether a recording, or each of a group's, worked.

    It opens with a row per person, or per condition for one person: the trials kept,
    the noise, and each tag's response summed over its harmonics, with a p-value from
    :func:`detect`. Nobody's values depend on who else is in the report. Warnings,
    figures, a test of each harmonic and a methods paragraph follow.

    Parameters
    ----------
    snr : SNRSpectrum | path-like | dict | list
        One person's spectrum, or its file. For responses that are locked to the events,
        use ``compute_snr(epochs.average(by_event_type=True), tags=tags)``, which is the
        most sensitive. Several people, given as to :func:`grand_average`, make a group
        report with a row per person.
    tags : float | array-like
        The stimulation rates in Hz, at most 200. Where one is a multiple of another, as
        an oddball's base rate is, its harmonics are left out of the slower one's.
    picks : str | array-like | slice | None
        The channels whose mean the spectra and the table show, type by type. None is
        all good data channels. Channels marked bad are left out, unless one person's
        report has no others. The maps always show all good channels.
    n_harmonics : int
        How many harmonics of each tag to list and sum, within the spectrum's range.
        Higher harmonics at the mains get no star and are not summed: those at multiples
        of that person's ``info["line_freq"]``, or of 50 and 60 Hz if that is None.
    harmonics : array-like | None
        The harmonics to list and sum, in Hz, such as those of :func:`select_harmonics`.
        Each goes to its tag. A tag with none among them gets its first ``n_harmonics``.
    correction : None | "holm" | "fdr"
        How to allow for many tests. The family is all the tests of one person.
    participants : pandas.DataFrame | None
        Columns to show in each person's row, such as group and age. They are matched by
        name, through the index or a column ``participant_id``.
    rates : xarray.Dataset | list | dict | None
        The delivered rate to show, from :func:`estimate_rate`, or a list with one for
        each tag; for a group, a dict of either by name. A spectrum does not hold enough
        to find it.
    report : mne.Report | None
        A report to add to. None makes a new one.
    title : str
        The title of the section, and of a new report. It gets a number if ``report``
        has an item of that name outside any section.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    report : mne.Report
        The report. Write it with ``report.save("report.html")``.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, seed=0)
    >>> snr = ft.compute_snr(epochs.average(by_event_type=True), tags=[12, 15])
    >>> ft.make_report(snr, [12, 15], picks=["O1", "Oz", "O2"]).title
    'Frequency tagging'
    """
    if report is not None and not isinstance(report, mne.Report):
        raise TypeError(f"report must be an mne.Report, got {type(report).__name__}.")
    tags = np.unique(check_positive(tags, "tags"))
    n_harmonics = check_count(n_harmonics, "n_harmonics", 1, MAX_HARMONICS)
    check_count(len(tags), "The number of tags", 1, _MAX_TAGS)
    chosen = np.empty(0)
    if harmonics is not None and np.size(harmonics):
        chosen = check_positive(harmonics, "harmonics")
    check_choice(correction, "correction", CORRECTIONS)

    # All is made before any is added, so that a failure leaves `report` as it was.
    with collect_warnings() as general, log_level("warning"):
        record, sources = _gather(snr)
        facts = []
        if participants is not None:
            named = isinstance(snr, Mapping)
            facts += describe_participants(participants, list(sources), named)
        columns_of = partial(
            Columns.of, tags=tags, n_harmonics=n_harmonics, chosen=chosen
        )
        found = {} if rates is None else match_rates(rates, list(sources))
        people, delivered = {}, {}
        personal: dict[Any, list[str]] = {}
        for name, source in sources.items():
            with collect_warnings() as personal[name]:
                people[name] = one = _findings(name, source, picks, columns_of)
                if name in found:
                    spacing = record.settings.spacing
                    delivered[name] = describe_rates(found[name], one.columns, spacing)
        columns = Columns.of_group([one.columns for one in people.values()])
        for name, one in people.items():
            if (lacking := one.columns.lacks(columns.sums)).size:
                personal[name].append(
                    f"Other people's sums include {list_numbers(lacking)} Hz; these "
                    "do not. To compare people, give as harmonics those that all have."
                )
        if delivered:
            facts.append(("Delivered rate (Hz)", delivered))
        figures = dict(report_figures(record, people, columns))
    if correction is not None:
        for one in people.values():
            one.correct(correction)
    notes = [*_name_whose(general, personal), *_advice(record, people, picks)]
    texts = {
        "Summary": summary_tables(people, columns, facts)
        + html_paragraphs(legend(correction, record.settings.source))
        + html_paragraphs([] if delivered else [_NO_RATES]),
        "Warnings": html_paragraphs(notes or ["None."]),
        **figures,
        "Condition by frequency": response_tables(people, columns),
        "Overview": html_table(_overview(record).items()),
        "Methods": html_paragraphs(write_methods(record, people, columns, correction)),
    }

    if report is None:
        report = mne.Report(title=title, verbose=False)
    # MNE escapes titles itself.
    section = _free_section(report, title)
    for name, text in texts.items():
        report.add_html(text, name, section=section, tags=("frequency-tagging",))
    return report


def _free_section(report: mne.Report, title: str) -> str:
    """Add a number if need be: MNE hides a section named as an earlier item is."""
    section, count, probe = title, 1, "<!-- mne_freqtag -->"
    while True:
        trial = report.copy()
        trial.add_html(probe, "probe", section=section)
        if any(probe in html for html in trial.get_contents()[2]):
            return section
        count += 1
        section = f"{title} ({count})"


def _name_whose(general: list[str], personal: dict[Any, list[str]]) -> Iterator[str]:
    """Give each warning once, with the people whom it concerns."""
    yield from dict.fromkeys(general)
    for text in dict.fromkeys(text for own in personal.values() for text in own):
        if text in general:
            continue
        names = [f"'{name}'" for name, own in personal.items() if text in own]
        if len(names) == len(personal):
            yield text
        else:
            yield f"Subject{'s' * (len(names) > 1)} {', '.join(names)}: {text}"


def _gather(snr: Any) -> tuple[Record, dict[Any, Record | Path]]:
    """Get the spectrum that stands for the report, and each person's source."""
    first = snr[0] if isinstance(snr, list | tuple) and snr else snr
    if isinstance(first, mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw):
        raise TypeError(
            f"snr must be an SNRSpectrum, got {type(first).__name__}. Make one per "
            "person with compute_snr(inst, tags=tags). For a response that is locked "
            "to the events, inst is epochs.average(by_event_type=True)."
        )
    if isinstance(snr, str | os.PathLike):
        record = read_record(as_path(snr))
    elif isinstance(snr, Iterable) and not hasattr(snr, "info"):
        people = name_subjects(snr)
        sources = collect_sources(people, "For a recording, call compute_snr().")
        return unwrap(grand_average(people)), sources
    else:
        record = unwrap(snr)
    return record, {None: record}


def _overview(record: Record) -> dict[str, str]:
    facts = summarize(record)
    if record.n_subjects is not None:
        # A grand average has one row per condition, which is no count of trials.
        facts["People"] = facts.pop("Averaged (nave)", str(record.nave))
        if record.epochs is not None:
            facts["Conditions"] = ", ".join(record.epochs.rows_by_condition())
    return facts


def _findings(
    name: Any,
    source: Record | Path,
    picks: Any,
    columns_of: Callable[[Record], Columns],
) -> Findings:
    record = read_record(source) if isinstance(source, Path) else source
    if record.info["bads"]:
        warn(f"Channels marked bad: {', '.join(record.info['bads'])}.")
    try:
        return Findings(record, picks, columns_of(record), alone=name is None)
    except ValueError as error:
        whose = "" if name is None else f"Subject '{name}': "
        raise ValueError(f"{whose}{error}") from None


def _advice(record: Record, people: dict[Any, Findings], picks: Any) -> Iterator[str]:
    settings = record.settings
    if any(one.is_mean_power for one in people.values()):
        yield (
            "These tests use the epochs' mean power, which suits responses whose phase "
            "varies. A response that is locked to the events, such as an oddball's, "
            "is far clearer in the mean waveform: make the report from "
            "compute_snr(epochs.average(by_event_type=True), tags=...)."
        )
    if None in people and record.n_subjects is not None:
        yield (
            "This is a grand average. A star shows a peak in the mean spectrum, which "
            "one person alone can cause: it is no test across people. For a row per "
            "person, pass their spectra in a dict."
        )
    sizes = [len(names) for one in people.values() for names in one.members.values()]
    if picks is None and max(sizes) > _MANY_CHANNELS:
        yield (
            f"The table averages up to {max(sizes)} channels, which dilutes a local "
            "response. Pass as picks a region that you chose before seeing the data."
        )
    if settings.estimator == "multitaper":
        yield (
            "A multitaper spectrum spreads each peak over several bins, which lowers "
            "the SNR. compute_snr() is sharper."
        )
