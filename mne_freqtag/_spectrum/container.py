"""The container: what it holds, and how to select from it and export it."""

from __future__ import annotations

import copy
from collections.abc import Callable, Mapping
from typing import Any, Self

import numpy as np
import pandas as pd
import xarray as xr
from numpy.typing import ArrayLike

from .._io.html import html_table
from .._io.netcdf import FileName, read_record, write_record
from .._io.table import spectrum_table
from .._labels.units import as_latex, declared_units, metric_unit
from .._math.arrays import Array
from .._model.channels import pick_indices
from .._model.record import Record
from .._model.summary import summarize
from .._utils.messages import Verbose, with_verbose
from .averaging import average_epochs, combine_regions, rescore
from .bins import values_at
from .building import record_from_spectrum
from .channel_methods import ChannelMethods
from .epoch_methods import EpochMethods
from .plot_methods import PlotMethods


class SNRSpectrum(ChannelMethods, EpochMethods, PlotMethods):
    """Each frequency bin of a spectrum, compared with the bins around it.

    Parameters
    ----------
    spectrum : mne.time_frequency.Spectrum | mne.time_frequency.EpochsSpectrum
        Power from ``compute_psd()`` or one of MNE's Array classes. It is copied.
    n_neighbors : int
        Noise bins on each side.
    n_skip : int | "auto"
        Bins skipped on each side before the noise bins. ``"auto"`` is 1, or 5 for a
        multitaper spectrum, whose peaks are wider. If the spectrum shows that its
        peaks are wider still, a warning gives the number to use.
    n_trim : int
        How many of the lowest, and as many of the highest, noise bins to drop.
    metric : str
        How a bin is compared with its noise bins. Here, amplitude is the root of the
        power density.

        - ``"snr"``: power over mean noise power.
        - ``"amplitude_snr"``: amplitude over mean noise amplitude.
        - ``"corrected_amplitude"``: amplitude minus mean noise amplitude.
        - ``"zscore"``: that difference over the noise amplitudes' SD (ddof 1).
        - ``"corrected_power"``: power minus mean noise power. Untrimmed, it is not
          biased by noise, and so suits averages of unequal numbers of trials.
        - ``"amplitude"``, ``"noise_amplitude"``: the bin alone, and the mean of its
          noise bins alone.
    verbose : bool | str | int | None
        MNE's log level for this call.

    See Also
    --------
    compute_snr : The same from a recording, with the sharpest FFT and exact tests.

    Notes
    -----
    The values have shape ``([n_epochs,] n_channels, n_freqs)``. A bin without a full
    neighbourhood is NaN, and 0 Hz is never a noise bin.

    With epochs, the object has a length, iterates over arrays, and is indexed like
    Epochs: by integer, slice, mask, condition name or metadata query.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs({"slow": 12, "fast": 15}, seed=0)
    >>> spectrum = epochs.compute_psd("welch", n_fft=2500, window="boxcar", fmin=1)
    >>> snr = ft.SNRSpectrum(spectrum)
    >>> dict(snr["slow"].at([12, 15], picks="Oz").sizes)
    {'epoch': 10, 'channel': 1, 'freq': 2}
    """

    @with_verbose
    def __init__(
        self,
        spectrum: Any,
        *,
        n_neighbors: int = 3,
        n_skip: int | str = "auto",
        n_trim: int = 0,
        metric: str = "snr",
        verbose: Verbose = None,
    ) -> None:
        self._record = record_from_spectrum(
            spectrum, n_neighbors, n_skip, n_trim, metric
        )

    @property
    def freqs(self) -> Array:
        """The frequency of each bin, in Hz."""
        return self._record.freqs.copy()

    @property
    def data(self) -> Array:
        """The values, bad channels too, read-only. :meth:`get_data` gives a copy."""
        view = self._record.values.view()
        view.flags.writeable = False
        return view

    @property
    def sfreq(self) -> float:
        """The sampling rate of the recording, in Hz."""
        return float(self.info["sfreq"])

    @property
    def method(self) -> str:
        """``"fft"`` from :func:`compute_snr`, or else the method of MNE's spectrum."""
        return self._record.settings.estimator

    @property
    def shape(self) -> tuple[int, ...]:
        """``([n_epochs,] n_channels, n_freqs)``, bad channels too."""
        return self._record.values.shape

    @property
    def metric(self) -> str:
        """The name of the metric."""
        return self._record.settings.metric

    @property
    def nave(self) -> int | Array | None:
        """How many epochs were averaged (subjects, in a grand average), or None.

        From a list of Evoked, an array with the count of each.
        """
        epochs = self._record.epochs
        if epochs is not None and epochs.nave is not None:
            return epochs.nave.copy()
        return self._record.nave

    def __getitem__(self, item: Any) -> SNRSpectrum:
        """Copy the epochs chosen by position, mask, condition or metadata query."""
        return wrap(self._record.take_epochs(self._epochs().locate(item)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, SNRSpectrum):
            return NotImplemented
        return self._record.equals(other._record)

    def copy(self) -> Self:
        """Make a copy that shares nothing with this object.

        Returns
        -------
        snr : SNRSpectrum
            The copy.
        """
        return copy.deepcopy(self)

    def get_data(
        self,
        picks: Any = None,
        exclude: Any = "bads",
        fmin: float = 0,
        fmax: float = np.inf,
        return_freqs: bool = False,
    ) -> Any:
        """Copy the values into an array.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all data channels. Names and
            indices keep their order, and override ``exclude``.
        exclude : list of str | "bads"
            Channels to leave out. With bad channels left out, the rows no longer
            match ``ch_names``; :meth:`to_xarray` keeps the labels.
        fmin, fmax : float
            The range in Hz, both ends included, up to rounding.
        return_freqs : bool
            Whether to return the frequencies too.

        Returns
        -------
        data : ndarray, shape ([n_epochs,] n_channels, n_freqs)
            The values, in :meth:`units`.
        freqs : ndarray, shape (n_freqs,)
            The frequencies in Hz, if ``return_freqs``.

        See Also
        --------
        to_xarray : The same values, with labels.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), fmax=40)
        >>> snr.get_data(picks="Oz", fmin=10, fmax=14).shape
        (10, 1, 41)
        """
        bins = self._record.slice_range(fmin, fmax)
        channels = pick_indices(self.info, picks, exclude, allow_repeats=True)
        data = self._record.take_values(channels, bins)
        return (data, self.freqs[bins]) if return_freqs else data

    def to_xarray(
        self,
        picks: Any = None,
        exclude: Any = "bads",
        fmin: float = 0,
        fmax: float = np.inf,
    ) -> xr.DataArray:
        """Copy the values into a labelled array.

        Parameters
        ----------
        picks, exclude, fmin, fmax
            As in :meth:`get_data`.

        Returns
        -------
        values : xarray.DataArray, dims ([epoch,] channel, freq)
            ``epoch`` holds the original numbers, with ``condition`` and each metadata
            column as coordinates. A column named like one of our labels gets the
            prefix ``metadata_``.

        See Also
        --------
        at : The values at a few frequencies.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), fmax=40)
        >>> snr.to_xarray().dims
        ('epoch', 'channel', 'freq')
        """
        return self._record.to_xarray(
            pick_indices(self.info, picks, exclude),
            self._record.slice_range(fmin, fmax),
        )

    @with_verbose
    def to_data_frame(
        self,
        picks: Any = None,
        index: str | list[str] | None = None,
        copy: bool = True,
        long_format: bool = False,
        *,
        verbose: Verbose = None,
    ) -> pd.DataFrame:
        """Copy the values into a table with the columns of MNE's spectra.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all, bad channels too, as in MNE.
        index : str | list of str | None
            Which of ``"condition"``, ``"epoch"`` and ``"freq"`` form the index.
        copy : bool
            Accepted as in MNE; the values are always copied.
        long_format : bool
            One row per value, instead of one column per channel.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        table : pandas.DataFrame
            ``[condition, epoch,] freq``, then the channels or, in the long format,
            ``channel, ch_type, value``.
        """
        values = self.to_xarray(slice(None) if picks is None else picks, exclude=())
        return spectrum_table(values, index, long_format)

    def at(self, freqs: ArrayLike, picks: Any = None) -> xr.DataArray:
        """Get the values at the bins nearest to some frequencies.

        Warns if a frequency is not on a bin, and raises if it is out of range.

        Parameters
        ----------
        freqs : float | array-like
            The frequencies in Hz.
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all good data channels.

        Returns
        -------
        values : xarray.DataArray, dims ([epoch,] channel, freq)
            ``freq`` holds the numbers asked for, and ``bin_freq`` the bins used.
            ``nave`` counts the trials in an average, and ``<metric>_null_level`` is the
            chance level, where that is known.

        See Also
        --------
        sum_harmonics : Add up the values at several harmonics.
        detect : Test whether there is a response.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), fmax=40)
        >>> snr.at([12, 24], picks="Oz").shape
        (10, 1, 2)
        """
        return values_at(self._record, freqs, pick_indices(self.info, picks))

    def average(self, method: str | Callable[[Array], Array] = "mean") -> SNRSpectrum:
        """Average the values over epochs, leaving NaN out.

        This divides first: it gives the mean of the epochs' ratios. To pool the spectra
        first and divide second, follow it with :meth:`as_metric`.

        Parameters
        ----------
        method : "mean" | "median" | callable
            A callable maps ``(n_epochs, n_channels, n_freqs)`` to
            ``(n_channels, n_freqs)``. Whatever the method, :func:`sum_harmonics` and
            :func:`detect` go on to use the mean amplitude and the mean power.

        Returns
        -------
        snr : SNRSpectrum
            Shape ``(n_channels, n_freqs)``, with ``nave`` set.

        See Also
        --------
        compute_snr : With ``average``, one mean for each condition.
        grand_average : The mean over subjects.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), fmax=40)
        >>> snr.average().nave
        10
        """
        self._epochs()
        return wrap(average_epochs(self._record, method))

    def combine_channels(
        self, groups: Mapping[str, Any], *, on_missing: str = "raise"
    ) -> SNRSpectrum:
        """Average the values within regions, leaving bad channels and NaN out.

        This divides first: it gives the mean of the channels' ratios. Most papers pool
        the amplitudes first and divide second; for that, follow it with
        ``as_metric("amplitude_snr")``.

        Parameters
        ----------
        groups : dict
            Region name to a list of channel names or indices, or to a channel type.
        on_missing : "raise" | "warn" | "ignore"
            What to do about names that are not channels.

        Returns
        -------
        snr : SNRSpectrum
            One channel per region. A region has a position only if its channels share
            one, as a pair of gradiometers does.

        See Also
        --------
        best_channels : Choose channels from the data.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0), fmax=40)
        >>> snr.combine_channels({"occipital": ["O1", "Oz", "O2"]}).ch_names
        ['occipital']
        """
        return wrap(combine_regions(self._record, groups, on_missing))

    def as_metric(self, metric: str) -> SNRSpectrum:
        """Compute a metric afresh, from the spectrum that this object keeps.

        After :meth:`average`, :meth:`combine_channels` or :func:`grand_average`, this
        pools first and divides second: ``"snr"`` and ``"corrected_power"`` come from
        the mean power, and the other metrics from the mean amplitude. So even the
        object's own metric can change.

        Parameters
        ----------
        metric : str
            Any metric of :class:`SNRSpectrum`.

        Returns
        -------
        snr : SNRSpectrum
            A new object, of the same shape and with the same noise bins.

        See Also
        --------
        rescale : Decibels, and changes from a baseline.

        Examples
        --------
        >>> import mne_freqtag as ft
        >>> snr = ft.compute_snr(ft.simulate_tagged_epochs(12, seed=0).average())
        >>> region = snr.combine_channels({"occipital": ["O1", "Oz", "O2"]})
        >>> region.as_metric("corrected_power").units()
        {'eeg': 'V²'}
        """
        return wrap(rescore(self._record, metric))

    def crop(self, fmin: float | None = None, fmax: float | None = None) -> Self:
        """Keep a range of frequencies, in place.

        The bins at its edges keep their noise bins, so no value changes.

        Parameters
        ----------
        fmin, fmax : float | None
            The range in Hz, both ends included. None is the edge of the spectrum.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        bins = self._record.slice_range(
            -np.inf if fmin is None else fmin, np.inf if fmax is None else fmax
        )
        # A copy, to free the memory of the rest.
        self._record = copy.deepcopy(self._record.take_bins(bins))
        return self

    def units(self, latex: bool = False) -> dict[str, str]:
        """Get the unit of the values.

        Parameters
        ----------
        latex : bool
            Whether to write roots and powers as Matplotlib's math text.

        Returns
        -------
        units : dict
            Channel type to SI unit, or to the kind of ratio.
        """
        estimator = self._record.settings.estimator
        units = {
            ch_type: metric_unit(self.metric, ch_type, estimator, unit).si
            for ch_type, unit in declared_units(self.info).items()
        }
        return {kind: as_latex(unit) if latex else unit for kind, unit in units.items()}

    @with_verbose
    def save(
        self, fname: FileName, *, overwrite: bool = False, verbose: Verbose = None
    ) -> None:
        """Write a netCDF file, whole or not at all.

        Parameters
        ----------
        fname : path-like
            The file, by convention ending in ``-snr.nc``. Read it with
            :func:`read_snr_spectrum`, or with ``xarray.open_dataset``.
        overwrite : bool
            Whether to replace an existing file.
        verbose : bool | str | int | None
            MNE's log level for this call.

        See Also
        --------
        read_snr_spectrum : Read the file.
        """
        write_record(self._record, fname, overwrite)

    def __repr__(self) -> str:
        facts = summarize(self._record)
        shown = ("Metric", "Shape", "Frequencies", "Noise bins")
        return f"<SNRSpectrum | {'; '.join(facts[name] for name in shown)}>"

    def _repr_html_(self) -> str:
        return html_table(summarize(self._record).items())


def wrap(record: Record) -> SNRSpectrum:
    """Put a finished record in a container."""
    snr = SNRSpectrum.__new__(SNRSpectrum)
    snr._record = record
    return snr


def unwrap(snr: Any) -> Record:
    """Get the record of a user's ``snr`` argument."""
    if not isinstance(snr, SNRSpectrum):
        raise TypeError(
            f"snr must be an SNRSpectrum, got {type(snr).__name__}. Make one with "
            "compute_snr(inst) or SNRSpectrum(spectrum)."
        )
    return snr._record


@with_verbose
def read_snr_spectrum(fname: FileName, *, verbose: Verbose = None) -> SNRSpectrum:
    """Read a file written by :meth:`SNRSpectrum.save`.

    Parameters
    ----------
    fname : path-like
        The file.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : SNRSpectrum
        Equal to the object that was saved.

    See Also
    --------
    SNRSpectrum.save : Write the file.
    read_study : Read the files of many subjects.
    """
    return wrap(read_record(fname))
