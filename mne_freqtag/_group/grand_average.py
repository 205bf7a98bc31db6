"""The mean over people."""

import copy
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any

import mne
import numpy as np

from .._diagnostics.tags import filter_edges
from .._io.netcdf import read_record
from .._labels.overlap import overlaps
from .._math.arrays import Array, nan_mean, nan_median
from .._model.channels import has_position
from .._model.epochs import EpochTable
from .._model.header import SAME_RATE, Header
from .._model.record import RESS_DESCRIPTION, Record
from .._model.settings import Settings
from .._spectrum.container import SNRSpectrum, wrap
from .._utils.messages import Verbose, progress, warn, with_verbose
from .alignment import (
    align_channels,
    find_values,
    merge_units,
    require_same_settings,
    shared_axis,
)
from .similar_names import check_condition_names
from .subjects import collect_sources, name_subjects, read_headers


@with_verbose
def grand_average(
    snrs: Mapping[Any, Any] | Iterable[Any], *, verbose: Verbose = None
) -> SNRSpectrum:
    """Average over people, with channels aligned by name.

    Each person's epochs are first averaged within conditions, so that everyone weighs
    the same however many trials they have. A channel that is bad, flat or missing in a
    person is left out of the mean for that person.

    The values are the mean of people's ratios. To pool the spectra first and divide
    second, follow it with :meth:`SNRSpectrum.as_metric`. That and :func:`detect` use
    the mean spectrum, in which a noisy person counts for more. There is a warning if
    one has over ten times the usual noise power, and over a third of the total.

    Parameters
    ----------
    snrs : list | dict
        SNRSpectrum objects or saved files, which are read one at a time. All must have
        the same frequencies, metric and noise settings.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : SNRSpectrum
        Shape ``(n_channels, n_freqs)``; if the input has several conditions, one epoch
        for each, so that ``snr["name"]`` selects it. ``nave`` is the number of people.
        Its labelled arrays have the coordinate ``n_subjects``, the count behind each
        channel. A channel that nobody has is NaN and marked bad.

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
    headers = read_headers(sources)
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
    people = progress(list(sources.items()), "Averaging subjects")
    for own_noise, (person, source) in zip(noise, people, strict=True):
        record = read_record(source) if isinstance(source, Path) else source
        header = Header.of(record)
        if header.fingerprint() != headers[person].fingerprint():
            raise ValueError(f"{source} changed while it was being read. Try again.")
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
            for condition, rows in groups.get(person, {}).items():
                own = layer[rows[0]] if len(rows) == 1 else nan_mean(layer[rows])
                means[name].add(conditions.index(condition), places, own)

    passed = (freqs[probes] >= sensors.highpass) & (freqs[probes] <= sensors.lowpass)
    _warn_of_one_noisy_subject(noise[..., passed], list(sources))
    counts = means["power"].counts.max(axis=-1).astype(np.int64)
    kept = slice(None) if len(conditions) > 1 else 0
    return wrap(
        Record(
            **{name: mean.result()[kept] for name, mean in means.items()},
            freqs=freqs,
            info=sensors.info(channels, bad=~counts.any(axis=0)),
            settings=_settings(headers, chosen),
            epochs=EpochTable.of_conditions(conditions)
            if len(conditions) > 1
            else None,
            nave=len(sources),
            n_subjects=counts[kept],
        )
    )


def _warn_of_one_noisy_subject(noise: Array, names: list[Any]) -> None:
    """Judge power ``(person, channel, bin)`` by each person's median share of it."""
    # Whoever has a channel that most people lack holds much of its power.
    noise = noise[:, np.mean(~np.isnan(noise), axis=0) > 0.5]
    with np.errstate(invalid="ignore"):
        shares = noise / np.nansum(noise, axis=0)
    if np.isnan(shares).all():
        return
    shares = np.nan_to_num(nan_median(shares.T))
    worst = int(np.argmax(shares))
    others = np.delete(shares, worst)
    usual = np.median(others[others > 0]) if others.any() else np.inf
    # A large share alone is common in a small group, and a high level harmless in a
    # large one.
    if shares[worst] > max(1 / 3, 10 * usual):
        warn(
            f"Subject {names[worst]!r} has {shares[worst] / usual:.0f} times the usual "
            f"noise power, and holds {shares[worst]:.0%} of the grand average's. "
            "detect() and as_metric() use the mean power, so they lose responses that "
            "the others have. Check that recording and its units, leave it out, or "
            "test each person's values with stack_subjects() and compare()."
        )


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
    """Describe the mean, which has the frequencies of the ``chosen`` person."""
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
        pooled=tuple(dict.fromkeys(name for s in everyone for name in s.pooled)),
    )
