"""One way to read Raw, Evoked and Epochs: in blocks, and without changing them."""

import copy
import functools
import math
import threading
from collections.abc import Iterator
from typing import Any, TypeAlias

import mne
import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._math.arrays import Array
from .._math.grid import (
    OFF_BIN_TOLERANCE,
    SINGLE_PRECISION,
    fit_whole_cycles,
    sample_slack,
)
from .._model.channels import channel_coords, pick_indices, pick_info
from .._model.epochs import EpochTable
from .._utils.messages import logger, progress, warn
from .._utils.validation import check_number, list_numbers
from .annotations import Marks

Inst: TypeAlias = mne.BaseEpochs | mne.Evoked | mne.io.BaseRaw

# The kinds of Evoked that are sums of trials, unlike a standard error or a spectrum.
_WAVEFORMS = (
    *("average", "partial_average", "alternating_subaverage"),
    *("single_epoch", "sample_cut_out_by_graph"),
)
# Epochs that are read from a FIF file on demand share one handle with their copies.
_OPEN_FILE = threading.Lock()


def require_epochs(epochs: Any) -> None:
    """Raise unless ``epochs`` is an Epochs object."""
    if not isinstance(epochs, mne.BaseEpochs):
        raise TypeError(
            f"epochs must be Epochs, got {type(epochs).__name__}. Cut the recording "
            "into trials with mne.Epochs()."
        )


def trim_to_whole_cycles(samples: range, sfreq: float, tags: Array) -> range:
    """Shorten a segment from its end to whole cycles of the tags, and log that."""
    n_samples, error = fit_whole_cycles(len(samples), sfreq, tags)
    used = f"Using {n_samples} of {len(samples)} samples ({n_samples / sfreq:g} s)"
    if error:
        report = (
            f"{used}. No length near the full one holds whole cycles of "
            f"{list_numbers(tags)} Hz; this one misses them by "
            f"{error:.2g} cycles, and harmonic k lies k times that from its bin."
        )
        if error > OFF_BIN_TOLERANCE:
            warn(f"{report} Use a longer segment, or analyse one tag at a time.")
        else:
            logger.info(report)
    elif n_samples < len(samples):
        logger.info(f"{used}: whole cycles of {list_numbers(tags)} Hz.")
    return samples[:n_samples]


class Recording:
    """Picked channels as ``(epoch, channel, sample)``; Raw and Evoked are one epoch."""

    def __init__(self, inst: Inst, picks: Any, exclude: Any = "bads") -> None:
        if not isinstance(inst, Inst):
            raise TypeError(
                f"inst must be Epochs, Evoked or Raw, got {type(inst).__name__}. For a "
                "spectrum use SNRSpectrum(); wrap an array in mne.EpochsArray."
            )
        if isinstance(inst, mne.Evoked) and inst.kind not in _WAVEFORMS:
            raise ValueError(
                f"This Evoked is of kind '{inst.kind}', which is not a recording of "
                "the response, so its spectrum would mislead. Use epochs.average(), or "
                "read the Evoked of kind 'average'."
            )
        self.picks = pick_indices(inst.info, picks, exclude)
        self.sfreq = float(inst.info["sfreq"])
        self.epochs: EpochTable | None = None
        if isinstance(inst, mne.io.BaseRaw):
            self.kind, self.first_time, self.n_times = "raw", 0.0, int(inst.n_times)
        else:
            self.kind = "evoked" if isinstance(inst, mne.Evoked) else "epochs"
            self.first_time, self.n_times = float(inst.times[0]), len(inst.times)
            on_sample = round(self.first_time * self.sfreq) / self.sfreq
            # An Evoked from a FIF file starts at -0.20000000298 s, not at -0.2 s.
            if math.isclose(self.first_time, on_sample, rel_tol=SINGLE_PRECISION):
                self.first_time = on_sample
        if self.kind == "epochs":
            if not inst.preload:
                # Reading would drop bad epochs from the caller's object.
                inst = inst.copy()
                with _OPEN_FILE:
                    inst.drop_bad(verbose=False)
            if not len(inst):
                raise ValueError(
                    "There are no epochs: all were dropped or none was selected. See "
                    "epochs.drop_log."
                )
            self.epochs = EpochTable.from_mne(inst, len(inst))
        self.inst = inst
        self.shape = (1 if self.epochs is None else len(self.epochs), len(self.picks))

    @functools.cached_property
    def event_rate(self) -> float:
        """The rate in Hz at which the events of Epochs count their samples.

        Decimation and resampling leave the events at the original rate. MNE has no
        public attribute for that rate, so it is inferred from where MNE places an
        annotation.
        """
        sample = 2**40
        probe = copy.copy(self.inst)
        probe.events = np.array([[sample, 0, 1]])
        probe.set_annotations(mne.Annotations(0, 1e30, "all"), verbose="error")
        onset = probe.get_annotations_per_epoch()[0][0][0]
        return float(f"{sample / -onset:.15g}")

    @functools.cached_property
    def info(self) -> mne.Info:
        """A copy of the Info of the picked channels, made when it is first needed."""
        return pick_info(self.inst.info, self.picks)

    def with_picks(self, picks: ArrayLike) -> "Recording":
        """Get a reader of other channels of the same object, by their index there."""
        source = copy.copy(self)
        source.picks = np.atleast_1d(picks)
        source.shape = (self.shape[0], len(source.picks))
        source.__dict__.pop("info", None)
        return source

    def time_of(self, sample: Any) -> Any:
        """Convert sample numbers to seconds."""
        return np.round(self.first_time + sample / self.sfreq, 12)

    def samples(self, tmin: float | None, tmax: float | None) -> range:
        """Find the samples with ``tmin <= t < tmax``."""

        def first_sample_from(time: float | None, name: str, default: int) -> int:
            if time is None:
                return default
            time = check_number(time, name, finite=False)
            if math.isinf(time):
                return self.n_times if time > 0 else 0
            position = (time - self.first_time) * self.sfreq
            # MNE rounds an epoch's limits to samples, hence the slack of one.
            if not -1 < position < self.n_times + 1:
                raise ValueError(
                    f"{name}={time:g} s lies outside the data, which run from "
                    f"{self.first_time:g} to {self.time_of(self.n_times):g} s. Choose "
                    "a time in that range, or None."
                )
            slack = sample_slack(time, self.first_time, self.sfreq)
            return min(max(math.ceil(position - slack), 0), self.n_times)

        samples = range(
            first_sample_from(tmin, "tmin", 0),
            first_sample_from(tmax, "tmax", self.n_times),
        )
        if len(samples) < 3:
            raise ValueError(
                f"tmin={tmin} and tmax={tmax} leave {len(samples)} samples. Choose a "
                "longer segment, with tmin before tmax."
            )
        return samples

    def blocks(
        self, samples: range, label: str, size: int = 2**22
    ) -> Iterator[tuple[tuple[slice, slice], Array]]:
        """Yield about ``size`` numbers at a time, with their (epoch, channel) place."""
        n_epochs, n_channels = self.shape
        # The FFT works on several rows at once, so they come in fours.
        n_rows = 4 * max(size // (4 * len(samples)), 1)
        if self.kind == "raw":
            # Each pass over a file decodes all its channels, so make few passes.
            epoch_step, read_step = 1, max(2**24 // len(samples), 1)
        else:
            in_memory = self.kind == "evoked" or self.inst.preload
            whole = len(self.inst.ch_names) * self.n_times
            epoch_step = max(n_rows // n_channels if in_memory else size // whole, 1)
            read_step = n_channels
        reads = [
            (slice(epoch, epoch + epoch_step), channel)
            for epoch in range(0, n_epochs, epoch_step)
            for channel in range(0, n_channels, read_step)
        ]
        for epochs, channel in progress(reads, label):
            data = self.read(epochs, self.picks[channel:][:read_step], samples)
            for first in range(0, data.shape[1], n_rows):
                block = data[:, first : first + n_rows].astype(float, copy=False)
                start = channel + first
                yield (epochs, slice(start, start + block.shape[1])), block

    def read(self, epochs: slice, picks: Array, samples: range) -> Array:
        """Get ``(epoch, channel, sample)``, perhaps as a view; picks index ``inst``."""
        data = self._read(epochs, picks, samples)
        if np.iscomplexobj(data):
            raise TypeError(
                "The samples are complex. Use the data before apply_hilbert()."
            )
        return data

    @functools.cached_property
    def _loaded(self) -> Array:
        """A view of all preloaded epochs. Asking MNE for each block is slower."""
        return self.inst.get_data(copy=False, verbose=False)

    def _read(self, epochs: slice, picks: Array, samples: range) -> Array:
        if self.kind == "raw":
            limits = {"start": samples.start, "stop": samples.stop}
            return self.inst.get_data(picks, **limits, verbose=False)[None]
        if self.kind == "evoked":
            data = self.inst.data[None]
        elif self.inst.preload:
            data = self._loaded[epochs]
        else:
            with _OPEN_FILE:
                data = self.inst.get_data(item=epochs, copy=False, verbose=False)
        data = data[..., samples.start : samples.stop]
        if np.all(np.diff(picks) == 1):
            return data[:, picks[0] : picks[-1] + 1]
        return data[:, picks]

    @functools.cached_property
    def _marks(self) -> tuple[Marks, Marks]:
        return Marks.from_mne(self.inst)

    @property
    def discontinuities(self) -> Marks:
        """The places where time jumps, on the clock of the annotations."""
        return self._marks[1]

    @functools.cached_property
    def _origins(self) -> Array:
        """The time of each epoch's first sample, on the clock of the annotations."""
        if self.epochs is None:
            return np.array([self.inst.first_time])
        return self.epochs.events[:, 0] / self.event_rate + self.first_time

    def _touch(self, marks: Marks, starts: ArrayLike, stops: ArrayLike) -> Array:
        starts, stops = np.atleast_1d(starts, stops)
        if not len(marks):
            return np.zeros((self.shape[0], len(starts)), bool)
        return marks.touch(self._origins, self.sfreq, starts, stops)

    def touches_discontinuity(self, starts: ArrayLike, stops: ArrayLike) -> Array:
        """Flag ``(epoch, window)`` where a window contains a discontinuity."""
        return self._touch(self.discontinuities, starts, stops)

    def touches_bad(self, starts: ArrayLike, stops: ArrayLike) -> Array:
        """Flag ``(epoch, window)`` where a window has a BAD span or discontinuity."""
        bad = self._touch(self._marks[0], starts, stops)
        return bad | self.touches_discontinuity(starts, stops)

    def refuse_bad_spans(self, samples: range) -> None:
        """Check that one transform can span ``samples``.

        A BAD annotation or a discontinuity is an error in a Raw. In Epochs, BAD
        annotations are left to their ``reject_by_annotation``. That option ignores
        discontinuities, so a discontinuity within an epoch brings a warning.
        """
        if self.kind == "epochs":
            # MNE includes both ends, so a trial's last sample may be the next one's.
            split = self.touches_discontinuity(samples.start + 1, samples.stop - 1)[
                :, 0
            ]
            if split.any():
                warn(self._describe_split_epochs(np.flatnonzero(split), samples))
        elif self.touches_bad(samples.start, samples.stop).any():
            raise ValueError(self._describe_broken_raw(samples))

    def _first_discontinuity(self, row: int, samples: range) -> str | None:
        places, _ = self.discontinuities.in_samples(self._origins[row], self.sfreq)
        inside = np.flatnonzero((places > samples.start) & (places < samples.stop))
        if not inside.size:
            return None
        time = self.time_of(places[inside[0]])
        return f"'{self.discontinuities.names[inside[0]]}' at {time:g} s"

    def _describe_split_epochs(self, rows: Array, samples: range) -> str:
        return (
            f"{len(rows)} of {self.shape[0]} epochs hold a discontinuity, where the "
            "recording was paused, cut or joined (the first is "
            f"{self._first_discontinuity(rows[0], samples)}). The phase jumps there, "
            "so a response looks too small or vanishes, and MNE rejects only marks "
            f"that start with BAD. Remove the epochs at positions {list_numbers(rows)} "
            "with epochs.drop(), or choose tmin and tmax on one side of the "
            "discontinuity."
        )

    def _describe_broken_raw(self, samples: range) -> str:
        discontinuity = self._first_discontinuity(0, samples)
        between = (
            f"between {self.time_of(samples.start):g} and "
            f"{self.time_of(samples.stop):g} s, and one Fourier transform cannot span "
            "it"
        )
        if (
            discontinuity is None
            or self._touch(self._marks[0], samples.start, samples.stop).any()
        ):
            return (
                f"A BAD annotation lies {between}. Choose tmin and tmax within a clean "
                "span, or cut epochs with mne.make_fixed_length_epochs(), which drops "
                "the bad ones."
            )
        return (
            f"A discontinuity ({discontinuity}) lies {between}: the recording was "
            "paused, cut or joined there, so the phase jumps. Choose tmin and tmax on "
            "one side of it, or annotate it as 'BAD boundary' and cut epochs, so that "
            "MNE drops those that cross it."
        )

    def label(self, data: Array, **coords: Any) -> xr.DataArray:
        """Label ``(epoch, channel, ...)``; ``coords`` named like their dim follow."""
        dims = [name for name, (dim, *_) in coords.items() if name == dim]
        coords = channel_coords(self.info, np.arange(self.shape[1])) | coords
        if self.epochs is None:
            return xr.DataArray(data[0], dims=["channel", *dims], coords=coords)
        return xr.DataArray(
            data, dims=["epoch", "channel", *dims], coords=self.epochs.coords() | coords
        )
