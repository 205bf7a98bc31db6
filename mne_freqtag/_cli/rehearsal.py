"""Checks of the design, and a quick run of the analysis on noise."""

import re

import mne
import numpy as np
import xarray as xr

from .._group.stacking import stack_subjects
from .._harmonics.frequencies import harmonics
from .._harmonics.sums import sum_harmonics
from .._report.regions import MAX_REGIONS
from .._spectrum.compute import compute_snr
from .._stats.comparison import compare
from .._study.tasks import record_warnings
from .._utils.validation import list_names
from .._viz.style import MAX_PANELS
from .._viz.topomap import MAX_MAPS
from .contents import describe_markers
from .plan import Plan

# More conditions than this are almost always trial codes that need to be merged.
_MAX_CONDITIONS = 24
# The names of the results' own dimensions, values and columns.
_OWN_NAME = re.compile(
    r"condition|region|channel|ch_type|freq|epoch|tag|tag_hz|p_value|doubtful"
    r"|amplitude_snr|corrected_amplitude.*"
)


def rehearse(plan: Plan) -> float:
    """Raise what the script would raise late; return the seconds that it analyses."""
    _check_design(plan)
    rng = np.random.default_rng(0)
    # Warnings about noise mean nothing, and the others come again with the real data.
    with record_warnings():
        spacings = {
            file.info["sfreq"]: file for file in reversed(plan.contents.values())
        }
        durations = {
            _try_spectrum(plan, sfreq, rng): f for sfreq, f in spacings.items()
        }
        if max(durations) > min(durations) * (1 + 1e-5):
            short, long = durations[min(durations)], durations[max(durations)]
            raise ValueError(
                f"{short.path} and {long.path} have different sampling rates, which "
                f"leave {min(durations):g} and {max(durations):g} s of whole cycles. "
                "Choose a --tmax that suits both, or resample the recordings."
            )
        _try_design(plan, rng)
    _check_figure_sizes(plan)
    return min(durations)


def _check_design(plan: Plan) -> None:
    for file in plan.contents.values():
        if not plan.conditions(file):
            raise ValueError(
                f"{file.path} has none of the events of --events, only "
                f"{describe_markers([file])}. Add its codes, or move it out of the "
                "folder."
            )
    conditions = plan.all_conditions()
    if len(conditions) > _MAX_CONDITIONS:
        raise ValueError(
            f"The files have {len(conditions)} conditions: {list_names(conditions)}. "
            f"Merge or select them, to at most {_MAX_CONDITIONS}, as in --events "
            "faces=101-199 objects=201-299."
        )
    if plan.parts != ["condition"]:
        odd = [c for c in conditions if c.count("/") + 1 != len(plan.parts)]
        if odd or len(plan.parts) < 2:
            raise ValueError(
                "--by needs a name for each part of conditions such as faces/upright, "
                f"as in --by category/orientation. It has {list_names(plan.parts)}, "
                f"and the conditions are {list_names(odd or conditions)}."
            )
    for option, names in (("--by", plan.parts), (plan.table, plan.columns)):
        taken = [name for name in names if _OWN_NAME.fullmatch(name)]
        if taken and (option, names) != ("--by", ["condition"]):
            raise ValueError(
                f"{option} uses the name '{taken[0]}', which the results need for a "
                "column of their own. Choose another name."
            )


def _check_figure_sizes(plan: Plan) -> None:
    n_conditions = len(plan.all_conditions())
    if len(plan.regions) > MAX_REGIONS:
        raise ValueError(
            f"--region: the report can show {MAX_REGIONS} regions, and there are "
            f"{len(plan.regions)}. Give fewer, or none to get every channel."
        )
    table = plan.study.participants
    groups = [name for name in plan.factors or ["group"] if name in plan.columns]
    n_groups = 1 if table is None else int(table[groups].nunique().prod())
    n_sets = n_groups * (len({key[1] for key in plan.study}) if plan.sessions else 1)
    if n_sets * len(plan.regions) > MAX_PANELS or n_sets * n_conditions > MAX_MAPS:
        raise ValueError(
            f"The figures cannot show {n_sets} combinations of groups and sessions for "
            "each region and condition. Give fewer regions, conditions or factors."
        )


def _try_spectrum(plan: Plan, sfreq: float, rng: np.random.Generator) -> float:
    noise = rng.normal(0, 1e-6, (1, round((plan.tmax - plan.tmin) * sfreq)))
    evoked = mne.EvokedArray(noise, mne.create_info(1, sfreq, "eeg"))
    n_neighbors = plan.options.neighbors
    snr = compute_snr(evoked, tags=list(plan.series), n_neighbors=n_neighbors)
    duration = 1 / (snr.freqs[1] - snr.freqs[0])
    for tag, arguments in plan.series.items():
        if sum_harmonics(snr, harmonics(tag, **arguments)).amplitude_snr.isnull().any():
            raise ValueError(
                f"Trials of {duration:g} s are too short for {n_neighbors} noise bins "
                f"on each side of {tag:g} Hz. Lower --neighbors, or use longer trials."
            )
    return duration


def _try_design(plan: Plan, rng: np.random.Generator) -> None:
    regions = list(plan.regions) or plan.first.info["ch_names"][:2]
    results = {}
    for name, file in plan.contents.items():
        labels = {"condition": plan.conditions(file), "region": regions}
        shape = tuple(map(len, labels.values()))
        results[name] = xr.DataArray(rng.normal(size=shape), labels)
    table = plan.study.participants
    values = stack_subjects(results, by="/".join(plan.parts), participants=table)
    if plan.factors:
        try:
            compare(values, plan.factors)
        except (ValueError, TypeError) as error:
            raise ValueError(f"--compare {' '.join(plan.factors)}: {error}") from error
