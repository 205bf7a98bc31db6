"""Each subject's strongest channels."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import as_epochs, base_data

import mne_freqtag as ft
from mne_freqtag._labels.values import describe

LABELS = {"subject": list("pqr"), "condition": list("abc"), "channel": list("VWXYZ")}
VALUES = xr.DataArray(np.arange(45.0).reshape(3, 3, 5), LABELS, name="snr")


@settings(max_examples=20)
@given(
    st.integers(0, 10**6), st.integers(1, 3), st.sampled_from([0, 1j]), st.booleans()
)
def test_equals_a_loop(seed, n, imaginary, lazy):
    rng = np.random.default_rng(seed)
    data = rng.normal(size=(3, 3, 5)) + imaginary * rng.normal(size=(3, 3, 5))
    # A bad channel, one that is bad in one condition, and a missing condition.
    data[0, :, 1] = data[0, 2, 3] = data[1, 0] = np.nan
    values = VALUES.copy(data=data).transpose(*rng.permutation(VALUES.dims).tolist())
    best = ft.best_channels(values.chunk() if lazy else values, n)
    assert best.dims == tuple(dim for dim in values.dims if dim != "channel")
    for name, own in zip("pqr", data, strict=True):
        held = own[1:] if name == "q" else own
        means = (abs(held) if imaginary else held).mean(axis=0)
        rows = sorted(np.flatnonzero(~np.isnan(means)), key=lambda row: -means[row])[:n]
        assert_allclose(best.sel(subject=name), own[:, rows].mean(axis=1))
        assert best.best_channels.sel(subject=name) == ", ".join(
            "VWXYZ"[r] for r in rows
        )


def test_one_subject_keeps_the_labels_but_not_the_chance_level():
    values = ft.compute_snr(as_epochs(base_data(500))).at(12)
    best = ft.best_channels(values, 1)
    assert_allclose(best, values.sel(channel=best.best_channels.item()))
    assert (best.name, best.units, best.ch_type) == ("snr", values.units, "eeg")
    assert best.condition.values.tolist() == values.condition.values.tolist()
    assert describe(values).chance is not None and describe(best).chance is None


@pytest.mark.parametrize(
    ("values", "n", "error", "match"),
    [
        (VALUES, 6, ValueError, "n must be at most 5"),
        (VALUES, 0, ValueError, "n must be at least 1"),
        (VALUES.where(VALUES != 16), 5, ValueError, "every condition of 'q'"),
        (VALUES.where(VALUES != 16)[1], 5, ValueError, "every condition. Lower"),
        (VALUES.mean("channel"), 1, ValueError, "dimension 'channel'"),
        (VALUES.rename("p_value"), 1, ValueError, "larger p_value"),
        (VALUES.rename("phase"), 1, ValueError, "larger phase"),
        (
            VALUES.assign_coords(ch_type=("channel", ["eeg"] * 4 + ["mag"])),
            1,
            ValueError,
            "one type",
        ),
        (VALUES.to_dataset(), 1, TypeError, "from 'snr'"),
        (VALUES.values, 1, TypeError, "DataArray"),
    ],
)
def test_bad_input(values, n, error, match):
    with pytest.raises(error, match=match):
        ft.best_channels(values, n)


def test_the_choice_favours_the_condition_with_fewer_trials():
    counts = np.array([16, 4])
    noise = np.random.default_rng(0).normal(size=(20, 2, 30)) / counts[:, None]
    labels = {"subject": range(20), "condition": ["many", "few"], "channel": range(30)}
    values = xr.DataArray(noise, labels).assign_coords(nave=("condition", counts))
    assert ft.compare(values.mean("channel")).p_value > 0.05
    with pytest.warns(RuntimeWarning, match="number of trials .* best_channels"):
        assert ft.compare(ft.best_channels(values, 3)).p_value < 0.001
