"""Each subject's strongest channels."""

from __future__ import annotations

import numpy as np
import xarray as xr

from .._labels.measures import Kind
from .._labels.observations import check_array
from .._labels.values import describe, names_chance_level
from .._model.channels import single_type
from .._utils.messages import with_verbose
from .._utils.validation import check_count, list_names


@with_verbose
def best_channels(values: xr.DataArray, n: int) -> xr.DataArray:
    """Average each subject's ``n`` strongest channels.

    The channels are chosen on the mean over all conditions, and over every other
    dimension but ``subject``. A channel that is NaN in any of them, where other
    channels are not, is passed over. The choice is fair to conditions and groups that
    are **equally noisy**, and otherwise favours the noisier: keep equally many trials.

    Testing the result against no response is **circular**: the largest values of pure
    noise are above its chance level too. So the result has no chance level. Compare
    conditions or groups with it, or choose the channels on other data.

    Parameters
    ----------
    values : xarray.DataArray, dims ([subject,] channel, ...)
        A measure that grows with the response, at channels of one type, as from
        :func:`stack_subjects`. Select the tagged frequencies first. Complex values are
        ranked by their amplitude, and their mean keeps the phase.
    n : int
        How many channels to average.

    Returns
    -------
    means : xarray.DataArray, dims ([subject,] ...)
        In the unit of ``values``. The coordinate ``best_channels`` names each
        subject's, strongest first, as in ``"PO8, P10, O2"``.

    See Also
    --------
    SNRSpectrum.combine_channels : Average channels that were chosen beforehand.
    ress : A cross-validated weighted sum of all channels.

    Examples
    --------
    >>> import xarray as xr
    >>> import mne_freqtag as ft
    >>> labels = {"subject": ["ann", "bo"], "channel": ["O1", "Oz", "O2"]}
    >>> best = ft.best_channels(xr.DataArray([[1, 6, 4], [5, 3, 2]], labels), 2)
    >>> best.values.tolist(), best.best_channels.values.tolist()
    ([5.0, 4.0], ['Oz, O2', 'O1, Oz'])
    """
    _check_values(values)
    n = check_count(n, "n", 1, values.sizes["channel"])
    others = [dim for dim in values.dims if dim not in ("subject", "channel")]
    strength = abs(values) if values.dtype.kind == "c" else values.astype(float)
    present = abs(strength) < np.inf
    complete = (present | ~present.any("channel")).all(others) & present.any(others)
    # Every complete channel has values in the same cells, so ranking their sums is the
    # same as ranking their means.
    sums = strength.where(present, 0).sum(others).where(complete)
    sums = sums.transpose(..., "channel").compute()
    if (short := sums.count("channel") < n).any():
        subjects = values["subject"].values[short.values] if short.dims else []
        raise ValueError(
            f"Fewer than {n} channels have a value in every condition"
            f"{' of ' + list_names(subjects) if len(subjects) else ''}. Lower n, "
            "interpolate bad channels, or leave those subjects out."
        )
    rows = np.argsort(-sums.values, axis=-1, kind="stable")[..., :n]
    names = values["channel"].values.astype(str)[rows]
    chosen = values.variable.isel(channel=xr.Variable((*short.dims, "channel"), rows))
    means = chosen.mean("channel", skipna=False, keep_attrs=False)
    kept = [dim for dim in values.dims if dim != "channel"]
    coords = {
        key: label.variable
        for key, label in values.coords.items()
        if "channel" not in label.dims and not _is_level(str(key))
    }
    listed = [", ".join(own) for own in names.reshape(-1, n)]
    coords["best_channels"] = xr.Variable(short.dims, np.reshape(listed, short.shape))
    if "ch_type" in values.coords:
        coords["ch_type"] = xr.Variable((), values["ch_type"].values.flat[0])
    attrs = {key: value for key, value in values.attrs.items() if not _is_level(key)}
    return xr.DataArray(means.transpose(*kept), coords, name=values.name, attrs=attrs)


def _is_level(key: str) -> bool:
    """Tell whether a chance level is read from the label of this name."""
    return names_chance_level(key) or key == "n_noise_bins"


def _check_values(values: xr.DataArray) -> None:
    check_array(values)
    if "channel" not in values.dims:
        raise ValueError(
            "values needs some values along a dimension 'channel', and has the sizes "
            f"{dict(values.sizes)}. Do not average or select the channels first."
        )
    described = describe(values)
    if described.is_angle or described.measure.kind is Kind.PROBABILITY:
        raise ValueError(
            f"A larger {described.name} is not a stronger response. Give an "
            "amplitude, an SNR or the complex coefficients."
        )
    if "ch_type" in values.coords:
        single_type(values["ch_type"].values.flat, "best_channels")
