"""Means over epochs and over regions, and metrics of the mean spectrum."""

import copy
from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import mne
import numpy as np

from .._labels.measures import METRICS, get_metric
from .._labels.units import declared_units
from .._math.arrays import Array, nan_mean, nan_median
from .._math.noise import score_bins
from .._model.channels import (
    ON_MISSING,
    channel_types,
    describe_unknown,
    is_bad,
    pick_indices,
    present_names,
    single_type,
)
from .._model.record import RESS_DESCRIPTION, Record
from .._model.weighted_counts import trials_before_weighting
from .._utils.messages import logger
from .._utils.validation import check_choice, list_names

_METHODS = {"mean": nan_mean, "median": nan_median}
# In metres.
_SAME_PLACE = 1e-4
# What regions keep: the filters, and whatever places a sensor on the head.
_RECORDING_KEYS = ("highpass", "lowpass", "dig", "dev_head_t")


def average_epochs(record: Record, method: str | Callable[[Array], Array]) -> Record:
    """Combine the values by ``method``, and take the mean of power and amplitude."""
    if callable(method):
        values, name = np.array(method(record.values.copy()), dtype=float), "custom"
        if values.shape != record.values.shape[1:]:
            raise ValueError(
                f"method must turn an array of shape {record.values.shape} into "
                f"{record.values.shape[1:]}, but gave {values.shape}. Reduce axis 0."
            )
    else:
        check_choice(method, "method", _METHODS)
        values, name = _METHODS[method](record.values), method
    epochs, counts = record.epochs, record.n_subjects
    assert epochs is not None
    steps = ((record.row_kind, name),) if len(epochs) > 1 else ()
    conditions = tuple(epochs.rows_by_condition())
    if len(conditions) > 1:
        logger.info(
            f"The conditions {list_names(conditions)} are pooled. To keep them apart, "
            "select each first, as in snr[name].average()."
        )
    settings = replace(
        record.settings,
        averages=record.settings.averages + steps,
        overlapped=record.overlaps(),
        pooled=conditions if len(conditions) > 1 else (),
    )
    n_trials = len(epochs) if epochs.nave is None else int(epochs.nave.sum())
    return replace(
        record,
        values=values,
        power=nan_mean(record.power),
        amplitude=nan_mean(record.amplitudes()),
        n_subjects=None if counts is None else counts.min(axis=0),
        info=record.info.copy(),
        settings=settings,
        epochs=None,
        nave=n_trials if counts is None else record.nave,
    )


def rescore(record: Record, metric: str) -> Record:
    """Compute ``metric`` from the (mean) spectrum that the record keeps."""
    check_choice(metric, "metric", METRICS)
    neighborhood = record.settings.neighborhood
    formula = get_metric(metric).formula
    scores = score_bins(record.spectrum_for(metric), neighborhood, formula)
    return replace(
        record,
        values=scores[..., neighborhood.reach : -neighborhood.reach],
        info=record.info.copy(),
        settings=record.settings.rescored(metric),
        epochs=copy.deepcopy(record.epochs),
    )


def combine_regions(record: Record, groups: Any, on_missing: str) -> Record:
    """Take the mean over the good channels of each group."""
    check_choice(on_missing, "on_missing", ON_MISSING)
    if not isinstance(groups, Mapping) or not all(isinstance(n, str) for n in groups):
        raise TypeError(
            "groups must be a dict from region names to channels, such as "
            f"{{'occipital': ['O1', 'Oz', 'O2']}}; got {groups!r}."
        )
    if not groups:
        raise ValueError("groups is empty. Give at least one region.")
    members = {
        name: _good_members(record.info, name, picks, on_missing)
        for name, picks in groups.items()
    }

    def means(array: Array) -> Array:
        parts = [nan_mean(array[..., rows, :], axis=-2) for rows in members.values()]
        return np.stack(parts, axis=-2)

    counts = record.n_subjects
    if counts is not None:
        counts = np.stack([counts[..., rows].min(-1) for rows in members.values()], -1)
    merged = any(len(rows) > 1 for rows in members.values())
    steps = (("channel", "mean"),) if merged else ()
    return replace(
        record,
        values=means(record.values),
        power=means(record.power),
        amplitude=means(record.amplitudes()),
        n_subjects=counts,
        info=_region_info(record.info, members),
        settings=replace(
            record.settings,
            averages=record.settings.averages + steps,
            regions=_list_members(record, members),
        ),
        epochs=copy.deepcopy(record.epochs),
    )


def _list_members(
    record: Record, members: dict[str, Array]
) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Name each region's channels; a region of regions lists the original channels."""
    names, earlier = record.info["ch_names"], dict(record.settings.regions)
    regions = []
    for region, rows in members.items():
        channels = [ch for row in rows for ch in earlier.get(names[row], [names[row]])]
        regions.append((region, tuple(dict.fromkeys(channels))))
    return tuple(regions)


def _region_info(info: mne.Info, members: dict[str, Array]) -> mne.Info:
    ch_types = [
        single_type(channel_types(info, indices), f"Region '{name}'")
        for name, indices in members.items()
    ]
    regions = mne.create_info(list(members), info["sfreq"], ch_types)
    for region, (name, indices) in zip(regions["chs"], members.items(), strict=True):
        units = {u.si for i in indices for u in declared_units(info, [i]).values()}
        if len(units) > 1:
            raise ValueError(
                f"Region '{name}' mixes channels in {list_names(sorted(units))}. Give "
                "it channels of one unit."
            )
        channels = [info["chs"][index] for index in indices]
        region["unit"] = channels[0]["unit"]
        # One channel, or the gradiometers of one site, still have a place on the head.
        places = np.array([channel["loc"][:3] for channel in channels])
        if np.allclose(places, places[0], rtol=0, atol=_SAME_PLACE):
            region["loc"] = channels[0]["loc"].copy()
            region["coord_frame"] = channels[0]["coord_frame"]
    if info["description"] == RESS_DESCRIPTION or trials_before_weighting(info):
        regions["description"] = info["description"]
    kept = {key: copy.deepcopy(info[key]) for key in _RECORDING_KEYS}
    return mne.Info(dict(regions) | kept)


def _good_members(info: mne.Info, region: str, picks: Any, on_missing: str) -> Array:
    names = info["ch_names"]
    if isinstance(picks, list | tuple | set | np.ndarray):
        wanted = list(picks)
        if wanted and all(isinstance(pick, str) for pick in wanted):
            picks = present_names(info, wanted, on_missing)
            if not picks:
                raise ValueError(
                    f"Region '{region}' is empty. {describe_unknown(wanted, info)}"
                )
    indices = pick_indices(info, picks, exclude=())
    bad = is_bad(info)[indices]
    if bad.all():
        raise ValueError(
            f"Every channel of region '{region}' is marked bad. Choose other channels, "
            "or interpolate them first."
        )
    if bad.any():
        left_out = list_names(names[index] for index in indices[bad])
        logger.info(f"Region '{region}' leaves out the bad channels {left_out}.")
    return indices[~bad]
