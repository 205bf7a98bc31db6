"""Calibrated tests of a peak against its noise bins."""

from __future__ import annotations

from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from .._diagnostics.tags import warn_of_other_tags
from .._labels.metadata_names import prefix_metadata
from .._labels.overlap import warn_of_overlap
from .._labels.results import note_correction
from .._math.arrays import Array
from .._math.conventions import ALPHA
from .._math.null_distributions import CORRECTIONS, MIN_NULL_BINS
from .._model.channels import pick_indices
from .._model.record import Record, freq_coords
from .._spectrum.bins import locate_targets
from .._spectrum.container import SNRSpectrum, unwrap
from .._utils.messages import Verbose, warn, with_verbose
from .._utils.validation import check_choice, list_names, list_numbers
from .corrections import adjust
from .peak_family import PeakFamily, is_ress_mean

# A peak is strong if flat noise makes one as high in this share of whole results.
_STRONG = 0.001


@with_verbose
def detect(
    snr: SNRSpectrum,
    freqs: ArrayLike,
    picks: Any = None,
    *,
    method: str = "auto",
    pool: bool = False,
    correction: str | None = None,
    verbose: Verbose = None,
) -> xr.Dataset:
    """Test whether the power at some frequencies exceeds that of the noise bins.

    The test uses the power that ``snr`` was computed from, whatever its metric. After
    an average over epochs, channels or subjects, that is the mean power. Each epoch
    that is still there gets its own test; for one test per condition, pass
    ``snr[condition].average()``.

    Parameters
    ----------
    snr : SNRSpectrum
        The spectrum.
    freqs : float | array-like
        The frequencies in Hz.
    picks : str | array-like | slice | None
        Channel names, types or indices. None is all good data channels.
    method : "auto" | "f" | "empirical"
        ``"auto"`` is an F-test that fits the data. Its degrees of freedom are exact for
        a single FFT, and otherwise come from the bins around the target. Where the
        background has a bump, such as the alpha rhythm, or the edge of a filter, it
        allows for that.
        ``"f"`` refers the power ratio to F(2, 2K), for K noise bins, and is allowed
        only for single untrimmed FFTs from :func:`compute_snr`. ``"empirical"`` ranks
        the ratio among those at n untagged bins, so its p is never below 1 / (n + 1).
        These two assume a flat background.
    pool : bool
        Whether to make one test of all ``freqs`` together.
    correction : None | "max" | "holm" | "fdr"
        How to allow for many tests. The family is every test in the result: all its
        epochs, channels and frequencies. ``"max"`` compares each test with the
        strongest channel at untagged bins, which suits many correlated channels.
        ``"holm"`` is Holm's adjustment, and ``"fdr"`` Benjamini and Hochberg's.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    result : xarray.Dataset, dims ([epoch,] channel[, freq])
        - ``statistic``: the power ratio. Pooled, it is Fisher's sum of ``-2 log(p)``.
        - ``p_value``; with a correction also ``p_uncorrected``.
        - ``df1``, ``df2`` and ``expected``, the ratio that the background alone would
          give. The uncorrected p is ``scipy.stats.f.sf(statistic / expected, df1,
          df2)``; pooled, ``scipy.stats.chi2.sf(statistic / expected, df1)``.
        - ``p_flat``: the uncorrected p if the background were flat.
        - ``doubtful``: p is at most 0.05, but the peak could be the background's own
          shape. Do not count these as responses. They come with one warning.
        - ``curved``, for ``"auto"``: where the test allowed for a bump or an edge.

        ``attrs["method"]`` is ``"f"``, ``"adjusted_f"`` (other degrees of freedom) or
        ``"empirical"``. The last has no ``df1``, ``df2``, ``expected`` or ``p_flat``,
        and adds ``attrs["p_floor"]``: report that value as "≤". Except for ``"f"``,
        ``attrs["n_null_bins"]`` counts the spectrum's untagged bins.

    See Also
    --------
    phase_test : Test whether the phase is the same in all trials.
    sum_harmonics : The size of a response.
    compare : Test a difference between conditions or groups.

    Notes
    -----
    With epochs of about 2 s, an alpha peak can be as narrow as a tag, and most tags on
    top of one are doubtful. Use epochs of 4 s or more there, :func:`phase_test`, or
    :func:`compare` with a control condition.

    References
    ----------
    The F-test against neighbouring bins is that of :cite:t:`Dobie1996`. Pooled tests
    are combined as by :cite:t:`Fisher1925`, with the correction of :cite:t:`Brown1975`.

    Examples
    --------
    >>> import mne_freqtag as ft
    >>> epochs = ft.simulate_tagged_epochs(12, seed=0)
    >>> snr = ft.compute_snr(epochs.average(), tags=12)
    >>> result = ft.detect(snr, ft.harmonics(12, 3), picks="Oz", pool=True)
    >>> result.attrs["method"], result.p_value.item() < 0.001
    ('f', True)
    """
    record = unwrap(snr)
    check_choice(method, "method", ("auto", "f", "empirical"))
    check_choice(correction, "correction", (*CORRECTIONS, "max"))
    channels = pick_indices(record.info, picks)
    freqs, asked_bins = locate_targets(record, freqs)
    # A bin that is named twice is one test.
    bins, as_asked = np.unique(asked_bins, return_inverse=True)
    family = PeakFamily(record, channels, freqs, bins, method, bool(pool))
    _warn_if_overlapping(record)
    if pool:
        warn_of_other_tags(freqs, record.settings.tags, record.settings.spacing)
    statistic, p_values = family.test()
    attrs: dict[str, Any] = {"method": family.method, **record.settings.attrs()}
    if family.method != "f":
        attrs["n_null_bins"] = len(family.null_bins)
    if family.method == "empirical":
        attrs["p_floor"] = 1 / (attrs["n_null_bins"] + 1)
    variables = {
        "statistic": statistic,
        **_correct(family, p_values, correction, attrs),
    }
    variables["doubtful"] = _doubtful(family, p_values, variables["p_value"])
    variables |= family.details()

    coords = None
    if pool:
        attrs["freqs"] = freqs
    else:
        coords = freq_coords(freqs, record.freqs[asked_bins])
    epochs = 0 if record.epochs is None else slice(None)
    tests = 0 if pool else as_asked
    variables = {name: array[epochs][..., tests] for name, array in variables.items()}
    labels = record.label(variables["statistic"], channels, coords)
    result = xr.Dataset(
        {
            name: (labels.dims, array, {"units": _unit(name, pool)})
            for name, array in variables.items()
        },
        prefix_metadata(labels, variables).coords,
        attrs,
    )
    masked = family.masked_by_one_bin(_STRONG) & (p_values > ALPHA)
    _warn_of_background(family, result, masked[epochs][..., tests])
    if family.adapts and family.n_to_fit < MIN_NULL_BINS and (p_values > ALPHA).any():
        warn(
            f"Only {family.n_to_fit} bins show how this spectrum varies by chance, so "
            "the test is cautious, and can miss a response that a wider spectrum "
            "shows. Widen fmin and fmax, or use longer epochs."
        )
    return result


def _unit(name: str, pool: bool) -> str:
    if name in ("statistic", "expected") and not pool:
        return "power ratio"
    return "probability" if name.startswith("p_") else "1"


def _warn_if_overlapping(record: Record) -> None:
    if record.settings.overlapped:
        warn(
            "The epochs in this average overlap in time. They share their noise, so "
            "the test has less data than it seems, and noise can pass for a response. "
            "Cut epochs that do not overlap, or narrow tmin and tmax."
        )
    elif record.epochs is not None:
        warn_of_overlap(record.epochs.spans)


def _correct(
    family: PeakFamily, p_values: Array, correction: str | None, attrs: dict[str, Any]
) -> dict[str, Array]:
    """Make the p-value variables; note the correction and any floor in ``attrs``."""
    floor = attrs.get("p_floor")
    if correction == "max":
        corrected, lowest = family.correct_by_max(p_values)
        note_correction(correction, p_values, attrs)
        variables = {"p_value": corrected, "p_uncorrected": p_values}
    else:
        variables = adjust(p_values, correction, attrs)
        if floor is None or correction is None:
            return variables
        # After a correction, the floor is what the tests that were at it have become.
        at_floor = variables["p_value"][p_values <= floor]
        lowest = (
            at_floor.max()
            if at_floor.size
            else floor * (attrs["n_tests"] if correction == "holm" else 1)
        )
    if floor is not None:
        attrs["p_floor"] = min(float(lowest), 1.0)
        if correction != "fdr" and lowest > ALPHA:
            warn(
                f"No test can reach p = {ALPHA}: the smallest empirical p is "
                f"1/{round(1 / floor)}, and {attrs['n_tests']} tests are corrected "
                "for. Use method='auto', which has no such floor."
            )
    return variables


def _doubtful(family: PeakFamily, p_values: Array, corrected: Array) -> Array:
    """Flag the significant tests that fail with the least favourable background."""
    tiny = np.finfo(float).tiny
    cautious = family.cautious_p() * (
        np.maximum(corrected, tiny) / np.maximum(p_values, tiny)
    )
    # The least favourable bump is a worst case, so the test must fail clearly.
    limit = ALPHA if is_ress_mean(family.record) else 2 * ALPHA
    return (corrected <= ALPHA) & (cautious > limit)


def _warn_of_background(family: PeakFamily, result: xr.Dataset, masked: Array) -> None:
    """Name, in one warning, the doubtful tests and the strong peaks that were lost.

    ``masked`` flags the peaks that were lost to one outlier among their noise bins.
    """

    def place(flags: xr.DataArray) -> str:
        def along(dim: str) -> Any:
            return flags.values.any(tuple(np.flatnonzero(np.array(flags.dims) != dim)))

        freqs = family.freqs[along("freq")] if "freq" in flags.dims else family.freqs
        channels = flags["channel"].values[along("channel")]
        return f"at {list_names(channels)} and {list_numbers(freqs)} Hz"

    found, doubtful = [], result["doubtful"]
    if count := doubtful.values.sum():
        found.append(
            f"{count} significant {'test is' if count == 1 else 'tests are'} marked "
            f"'doubtful', {place(doubtful)}. {_why_doubtful(family)}"
        )
    if family.adapts:
        if masked.any():
            n_trim = min(family.neighborhood.n_neighbors // 3, 5) or 1
            found.append(
                f"A peak is not significant {place(doubtful.copy(data=masked))}, "
                "because one of its noise bins is far larger than the rest. That bin "
                "may hold interference or another response. If so, compute the "
                f"spectrum with n_trim={n_trim}, or with a smaller n_neighbors."
            )
        strong = ~masked & (result["p_flat"].values * doubtful.size <= _STRONG)
        if (lost := strong & (result["p_value"].values > ALPHA)).any():
            found.append(
                f"A clear peak is not significant {place(doubtful.copy(data=lost))}, "
                "as the background's own shape could explain it (compare p_flat). If a "
                "response fills only part of the epoch, which makes it as wide as a "
                "rhythm, narrow tmin and tmax to that part. Otherwise use longer "
                "epochs, or phase_test()."
            )
    if found:
        warn(" ".join(found))


def _why_doubtful(family: PeakFamily) -> str:
    if is_ress_mean(family.record):
        return (
            "On the mean power of RESS training epochs a marginal p comes out too "
            "small, as the folds are not independent. Use phase_test(), or test "
            "single epochs or the mean waveform."
        )
    if family.band_passed().any():
        return (
            "The recording's pass band is narrower than the noise bins, which makes a "
            "peak of any noise. Filter less narrowly, or use phase_test()."
        )
    return (
        "The peak could be the background's own shape: a bump such as the alpha "
        "rhythm, a filter's edge, or either one unseen near an end of the spectrum. Do "
        "not count these as responses. Use longer epochs, a wider fmin and fmax, "
        "phase_test(), or compare() with a control condition."
    )
