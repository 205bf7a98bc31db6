"""A first look at one subject or a group, as an MNE report."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .._group.grand_average import mean_of_subjects
from .._group.own_rates import SharedBins
from .._group.subjects import (
    collect_sources,
    earlier_warnings,
    name_subjects,
    participants_of,
)
from .._harmonics.frequencies import MAX_HARMONICS
from .._io.netcdf import as_path, read_record
from .._math.arrays import Array
from .._math.null_distributions import CORRECTIONS
from .._model.record import Record
from .._model.summary import summarize
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import Verbose, collect_warnings, log_level, with_verbose
from .._utils.validation import check_choice, check_count, check_positive, list_numbers
from .columns import Columns
from .contents import Contents
from .figures import write_maps, write_spectra
from .markup import element, join, paragraphs, section, table
from .methods_text import write_methods
from .notes import group_warnings, write_notes
from .participant_columns import (
    describe_participants,
    describe_rates,
    list_rates,
    match_rates,
)
from .quality import write_reasons
from .regions import drop_absent
from .subject_results import Findings
from .summary import write_summary
from .tables import write_tables

_MAX_TAGS = 200
# MNE hides a section that is named as an earlier item is. These titles are therefore
# not the single words, such as "Maps", that users give to sections of their own.
_FIRST_TITLE = "Summary of responses"


@with_verbose
def make_report(
    snr: SNRSpectrum | str | os.PathLike[str] | Mapping[Any, Any] | Iterable[Any],
    tags: ArrayLike,
    *,
    picks: Any = None,
    n_harmonics: int = 3,
    harmonics: ArrayLike | None = None,
    correction: str | None = None,
    participants: pd.DataFrame | str | os.PathLike[str] | None = None,
    rates: xr.Dataset | list[xr.Dataset] | Mapping[Any, Any] | None = None,
    report: mne.Report | None = None,
    title: str = "Frequency tagging",
    verbose: Verbose = None,
) -> mne.Report:
    """Make a report that shows whether a recording, or each of a group's, worked.

    The first screen says who responds at each tag, in a sentence and a picture, and
    lists the recordings that need a look. Spectra, maps, tables and a methods paragraph
    follow. A response is the corrected amplitude summed over a tag's harmonics, with a
    p-value from :func:`detect`. A subject responds if that sum is significant in at
    least one condition and region, after Bonferroni's correction for their number. No
    subject's values depend on who else is in the report.

    Parameters
    ----------
    snr : SNRSpectrum | path-like | Study | dict | list
        One subject's spectrum, or its file. For responses that are locked to the
        events, use ``compute_snr(epochs, tags=tags, average="waveforms")``, which is
        the most sensitive. The spectra of several subjects, as a :class:`Study` or as
        for :func:`grand_average`, make a group report.
    tags : float | array-like
        The stimulation rates in Hz, at most 200. Where one is a multiple of another, as
        an oddball's base rate is, its harmonics are left out of the slower one's.
        If each subject's spectrum was computed at their own measured rate, give the
        nominal rates.
    picks : str | array-like | slice | dict | None
        The channels whose mean spectrum is measured, type by type. None is all good
        data channels. A dict, such as ``{"left": ["P7", "PO7"], "right": ["P8",
        "PO8"]}``, gives up to eight regions, which are shown apart. So are the regions
        of spectra from :meth:`SNRSpectrum.combine_channels`, but these have no maps.
        Channels marked bad are left out, unless one subject's report has no others.
        The maps always show all good channels.
    n_harmonics : int
        How many harmonics of each tag to list and sum, within the spectrum's range.
        Higher harmonics at the mains get no star and are not summed: those at multiples
        of that subject's ``info["line_freq"]``, or of 50 and 60 Hz if that is None.
    harmonics : array-like | None
        The harmonics to list and sum, in Hz, such as those of :func:`select_harmonics`.
        Each goes to its tag. A tag with none among them gets its first ``n_harmonics``.
    correction : None | "holm" | "fdr"
        How to correct the p-values in the tables. The family is all the sums of one
        subject.
    participants : pandas.DataFrame | path-like | None
        Columns to show in each subject's row, such as age. They are matched by name,
        through the index or a column ``participant_id``. The levels of a column
        ``group`` are shown apart. None is the table of a :class:`Study`.
    rates : xarray.Dataset | list | dict | None
        The delivered rate to show, from :func:`estimate_rate`, or a list with one for
        each tag; for a group, a dict of either by name. A spectrum does not hold enough
        to find it.
    report : mne.Report | None
        A report to add to. None makes a new one.
    title : str
        The title of a new report. In a given ``report``, it starts the title of each
        section that is added.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    report : mne.Report
        The report. Write it with ``report.save("report.html")``.

    See Also
    --------
    sum_harmonics : The values in the tables.
    detect : The tests in the tables.
    compare : Whether conditions or groups differ.

    References
    ----------
    Harmonics are summed as in :cite:t:`Retter2021`, and tested by the F-test of
    :cite:t:`Meigen1999`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, seed=0)
    >>> snr = ft.compute_snr(epochs, tags=[12, 15], average="waveforms")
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

    # Everything is made before anything is added, so that a failure leaves `report`
    # as it was.
    with collect_warnings() as general, log_level("warning"):
        record, sources, shared = _gather(snr, tags)
        facts, groups = describe_participants(
            participants_of(snr, participants), list(sources), isinstance(snr, Mapping)
        )
        columns_of = partial(
            Columns.of, tags=tags, n_harmonics=n_harmonics, chosen=chosen
        )
        found = {} if rates is None else match_rates(rates, list(sources))
        subjects, delivered = {}, {}
        personal: dict[Any, list[str]] = {}
        for name, source in sources.items():
            with collect_warnings() as personal[name]:
                subjects[name] = one = _findings(
                    name, source, shared, picks, columns_of, record
                )
            personal[name] = [*earlier_warnings(snr, name), *personal[name]]
            if name in found:
                with collect_warnings() as wrong_rates:
                    spacing = record.settings.spacing
                    speed = shared.rates[name][0] / shared.tags[0] if shared else 1
                    delivered[name] = describe_rates(
                        found[name], one.columns, spacing, speed
                    )
                one.problems += wrong_rates
            if correction is not None:
                one.correct(correction)
        columns = Columns.of_group([one.columns for one in subjects.values()])
        for name, one in subjects.items():
            if one.is_tested and (lacking := one.columns.lacks(columns.sums)).size:
                personal[name].append(
                    f"Other subjects' sums include {list_numbers(lacking)} Hz, and "
                    "this sum does not. To compare subjects, give as harmonics those "
                    "that all have."
                )
        own_rates = shared.rates if shared else {}
        if own_rates:
            texts = {name: list_rates(own) for name, own in own_rates.items()}
            facts.append(("Analysed at (Hz)", texts))
        if delivered:
            facts.append(("Delivered rate (Hz)", delivered))
        contents = Contents(
            subjects, record, columns, correction, facts, groups, own_rates
        )
        spectra, maps = write_spectra(contents), write_maps(contents)
    warnings = group_warnings(general, personal)
    settings = table([], _overview(record).items())
    sections = {
        _FIRST_TITLE: write_summary(contents),
        "Recordings that need a look": write_reasons(contents, len(warnings)),
        "Warnings and advice": write_notes(
            contents, warnings, picks, bool(delivered or own_rates)
        ),
        "Spectra of the responses": spectra,
        "Maps of the responses": maps,
        f"Table of {'conditions' if contents.alone else 'subjects'}": write_tables(
            contents
        ),
        "Methods paragraph": join(
            [paragraphs(write_methods(contents)), element("h5", "Settings"), settings]
        ),
    }

    prefix = "" if report is None else _free_prefix(report, title)
    if report is None:
        report = mne.Report(title=title, verbose=False)
    # Only items outside any of MNE's sections appear in its table of contents. MNE
    # escapes their titles itself.
    for name, content in sections.items():
        report.add_html(section(content), prefix + name, tags=("frequency-tagging",))
    return report


def _free_prefix(report: mne.Report, title: str) -> str:
    """Start the sections' titles with ``title``, and a number if that is taken."""
    taken, prefix, count = report.get_contents()[0], f"{title}: ", 1
    while prefix + _FIRST_TITLE in taken:
        count += 1
        prefix = f"{title} ({count}): "
    return prefix


def _gather(
    snr: Any, tags: Array
) -> tuple[Record, dict[Any, Record | Path], SharedBins | None]:
    """Get the spectrum that stands for the report, and each subject's source.

    If subjects were analysed at rates of their own, also get how to line them up.
    """
    first = snr[0] if isinstance(snr, list | tuple) and snr else snr
    if isinstance(first, mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw):
        raise TypeError(
            f"snr must be an SNRSpectrum, got {type(first).__name__}. Make one per "
            "subject with compute_snr(inst, tags=tags). For a response that is locked "
            "to the events, add average='waveforms'."
        )
    if isinstance(snr, str | os.PathLike):
        # This refuses a recording or a folder, and points to read_study.
        collect_sources({None: snr}, "")
        record = read_record(as_path(snr))
    elif isinstance(snr, Iterable) and not hasattr(snr, "info"):
        subjects = name_subjects(snr)
        sources = collect_sources(subjects, "For a recording, call compute_snr().")
        record, shared = mean_of_subjects(sources, tags)
        return record, sources, shared
    else:
        record = unwrap(snr)
    return record, {None: record}, None


def _overview(record: Record) -> dict[str, str]:
    facts = summarize(record)
    if record.n_subjects is not None:
        # A grand average has one row per condition, which is no count of trials.
        facts["Subjects"] = facts.pop("Averaged (nave)", str(record.nave))
        if record.epochs is not None:
            facts["Conditions"] = ", ".join(record.epochs.rows_by_condition())
    return facts


def _findings(
    name: Any,
    source: Record | Path,
    shared: SharedBins | None,
    picks: Any,
    columns_of: Callable[[Record], Columns],
    everyone: Record,
) -> Findings:
    record = read_record(source) if isinstance(source, Path) else source
    if shared:
        record = shared.record(name, record)
    absent = set(everyone.info["ch_names"]) - set(record.info["ch_names"])
    picks = drop_absent(picks, absent)
    try:
        return Findings(record, picks, columns_of(record), alone=name is None)
    except ValueError as error:
        whose = "" if name is None else f"Subject '{name}': "
        raise ValueError(f"{whose}{error}") from None
