"""The mean over subjects."""

from __future__ import annotations

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._diagnostics.noisy_subject import warn_of_one_noisy_subject
from .._diagnostics.tags import filter_edges
from .._io.netcdf import read_record
from .._labels.overlap import overlaps
from .._math.arrays import Array, mean_per_group, nan_mean
from .._model.channels import has_position
from .._model.epochs import EpochTable
from .._model.header import SAME_RATE, Header
from .._model.record import RESS_DESCRIPTION, Record
from .._model.settings import Settings, merge_regions
from .._spectrum.container import SNRSpectrum, wrap
from .._utils.messages import Verbose, progress, with_verbose
from .alignment import (
    align_channels,
    find_values,
    merge_units,
    require_same_settings,
    shared_axis,
)
from .own_rates import SharedBins
from .similar_names import check_condition_names
from .subjects import collect_sources, name_subjects, read_headers


@with_verbose
def grand_average(
    snrs: Mapping[Any, Any] | Iterable[Any], *, verbose: Verbose = None
) -> SNRSpectrum:
    """Average over subjects, with channels aligned by name.

    Each subject's epochs are first averaged within conditions, so that every subject
    has the same weight, whatever their number of trials. A channel that is bad, flat or
    missing in a subject is left out of the mean for that subject.

    The values are the mean of subjects' ratios. To pool the spectra first and divide
    second, follow it with :meth:`SNRSpectrum.as_metric`. That and :func:`detect` use
    the mean spectrum, in which a noisy subject counts for more. There is a warning if
    one has over ten times the usual noise power, and over a third of the total.

    Each subject may have been analysed at a rate of their own, as with
    ``tags=estimate_rate(...).rate``, within 3% of the mean rate. The spectra are then
    lined up at each harmonic, and the result has its response at the mean rate.

    Parameters
    ----------
    snrs : Study | dict | list
        SNRSpectrum objects or saved files, which are read one at a time. All must have
        the same metric and noise settings, and the same frequencies apart from that.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : SNRSpectrum
        Shape ``(n_channels, n_freqs)``; if the input has several conditions, one epoch
        for each, so that ``snr["name"]`` selects it. ``nave`` is the number of
        subjects. Its labelled arrays have the coordinate ``n_subjects``, the count
        behind each channel. A channel that no subject has is NaN and marked bad.

    See Also
    --------
    stack_subjects : Keep each subject's values, for tests and plots.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> snrs = [ft.compute_snr(ft.simulate_tagged_epochs(12, seed=s)) for s in range(3)]
    >>> snrs[0].info["bads"] = ["O1"]
    >>> ft.grand_average(snrs).at(12, picks=["O1", "Oz"]).n_subjects.values
    array([2, 3])
    """
    sources = collect_sources(
        name_subjects(snrs),
        "For other results, use stack_subjects(...).mean('subject').",
    )
    return wrap(mean_of_subjects(sources)[0])


def mean_of_subjects(
    sources: dict[Any, Record | Path], tags: Any = ()
) -> tuple[Record, SharedBins | None]:
    """Compute the grand average, and tell how subjects' own rates were lined up.

    If the subjects have rates of their own, ``tags`` can say how to label them.
    """
    headers = as_read = read_headers(sources)
    if shared := SharedBins.find(headers, tags):
        headers = {name: shared.header(header) for name, header in headers.items()}
    require_same_settings(headers)
    merge_units(
        {
            name: (h.amplitude_units, [*h.channels.values()])
            for name, h in headers.items()
        }
    )
    channels = list(align_channels({name: h.channels for name, h in headers.items()}))
    position = {name: index for index, name in enumerate(channels)}
    groups = {
        name: header.epochs.rows_by_condition()
        for name, header in headers.items()
        if header.epochs is not None
    }
    if groups:
        check_condition_names(groups)
    conditions = list(dict.fromkeys(name for own in groups.values() for name in own))
    chosen, freqs = shared_axis({name: h.freqs for name, h in headers.items()})
    means: dict[str, _RunningMean] = {}
    sensors = _Sensors()
    # Noise is sampled at a few bins, mostly low ones, where tags and pass bands lie.
    probes = np.unique(np.geomspace(1, len(freqs), 32).round().astype(int)) - 1
    noise = np.full((len(sources), len(channels), len(probes)), np.nan)
    subjects = progress(list(sources.items()), "Averaging subjects")
    for own_noise, (subject, source) in zip(noise, subjects, strict=True):
        record = read_record(source) if isinstance(source, Path) else source
        header = Header.of(record)
        if header.fingerprint() != as_read[subject].fingerprint():
            raise ValueError(f"{source} changed while it was being read. Try again.")
        if shared:
            record = shared.record(subject, record)
        first_bin = int(find_values(freqs[:1], record.freqs)[0])
        record = record.take_bins(slice(first_bin, first_bin + len(freqs)))
        sensors.add(record.info)
        places = {
            row: position[name]
            for row, name in enumerate(header.channels)
            if not header.bad[row]
        }
        probed = record.power[..., probes + record.settings.neighborhood.reach]
        probed = probed if record.epochs is None else nan_mean(probed)
        own_noise[list(places.values())] = probed[list(places)]
        layers = {
            "values": record.values,
            "power": record.power,
            "amplitude": record.amplitudes(),
        }
        for name, layer in layers.items():
            if name not in means:
                shape = (len(conditions) or 1, len(channels), layer.shape[-1])
                means[name] = _RunningMean(shape)
            if record.epochs is None:
                means[name].add(0, places, layer)
                continue
            held = groups[subject]
            own = mean_per_group(layer, list(held.values()))
            for condition, mean in zip(held, own, strict=True):
                means[name].add(conditions.index(condition), places, mean)

    passed = (freqs[probes] >= sensors.highpass) & (freqs[probes] <= sensors.lowpass)
    warn_of_one_noisy_subject(noise[..., passed], list(sources))
    counts = means["power"].counts.max(axis=-1).astype(np.int64)
    kept = slice(None) if len(conditions) > 1 else 0
    average = Record(
        **{name: mean.result()[kept] for name, mean in means.items()},
        freqs=freqs,
        info=sensors.info(channels, bad=~counts.any(axis=0)),
        settings=_settings(headers, chosen),
        epochs=EpochTable.of_conditions(conditions) if len(conditions) > 1 else None,
        nave=len(sources),
        n_subjects=counts[kept],
    )
    return average, shared


class _RunningMean:
    """A mean ``(condition, channel, bin)`` that takes one subject at a time."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.sums, self.counts = np.zeros(shape), np.zeros(shape, np.int32)

    def add(self, condition: int, places: dict[int, int], values: Array) -> None:
        # Channel by channel, the sums grow in place and the work stays in the cache.
        for row, place in places.items():
            sums, present = self.sums[condition, place], ~np.isnan(values[row])
            np.add(sums, values[row], out=sums, where=present)
            self.counts[condition, place] += present

    def result(self) -> Array:
        with np.errstate(invalid="ignore"):
            return self.sums / self.counts


class _Sensors:
    """Channel descriptions and positions, and nothing that identifies a subject."""

    def __init__(self) -> None:
        self.channels: dict[str, dict[str, Any]] = {}
        self.geometry: dict[str, Any] = {}
        self.sfreq, self.highpass, self.lowpass = np.inf, 0.0, np.inf
        self.description: str | None = None

    def add(self, info: mne.Info) -> None:
        self.sfreq = min(self.sfreq, info["sfreq"])
        low, high = filter_edges(info)
        self.highpass = max(self.highpass, low)
        self.lowpass = min(self.lowpass, high, self.sfreq / 2)
        if info["description"] == RESS_DESCRIPTION:
            self.description = RESS_DESCRIPTION
        for channel in info["chs"]:
            known = self.channels.get(channel["ch_name"])
            if known is None or (not has_position(known) and has_position(channel)):
                self.channels[channel["ch_name"]] = channel
                for key in ("dig", "dev_head_t"):
                    self.geometry[key] = self.geometry.get(key) or info.get(key)

    def info(self, names: list[str], bad: Array) -> mne.Info:
        own = self.geometry | {"chs": [self.channels[name] for name in names]}
        own |= {"highpass": self.highpass, "lowpass": self.lowpass}
        info = mne.Info(dict(mne.create_info(names, self.sfreq)) | copy.deepcopy(own))
        info["bads"] = np.array(names)[bad].tolist()
        info["description"] = self.description
        return info


def _settings(headers: dict[Any, Header], chosen: Any) -> Settings:
    """Describe the mean, which has the frequencies of the ``chosen`` subject."""
    everyone = [header.settings for header in headers.values()]
    usual = headers[chosen].settings
    steps = [step for settings in everyone for step in settings.averages]
    overlapped = any(settings.overlapped for settings in everyone)
    for table in (h.epochs for h in headers.values() if h.epochs is not None):
        for rows in table.rows_by_condition().values():
            if len(rows) > 1:
                steps.append(("epoch", "mean"))
                overlapped |= table.spans is not None and overlaps(table.spans[rows])
    same_segment = usual.stretch and all(
        each.stretch
        and np.allclose(
            each.stretch, usual.stretch, 0, SAME_RATE * np.abs(usual.stretch).max()
        )
        for each in everyone
    )
    return replace(
        usual,
        source=usual.source if len({s.source for s in everyone}) == 1 else "mixed",
        stretch=usual.stretch if same_segment else None,
        tags=tuple(sorted({tag for settings in everyone for tag in settings.tags})),
        averages=tuple(dict.fromkeys([*steps, ("subject", "mean")])),
        overlapped=overlapped,
        regions=merge_regions(everyone),
        pooled=tuple(dict.fromkeys(name for s in everyone for name in s.pooled)),
    )
