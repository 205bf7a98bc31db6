"""Contrasts that xarray has joined keep their own labels."""

import numpy as np
import xarray as xr

import mne_freqtag as ft


def test_each_joined_contrast_is_labelled_by_its_own_weights():
    data = np.random.default_rng(0).standard_normal((8, 3))
    values = xr.DataArray(data, {"condition": list("abc")}, ("subject", "condition"))
    results = [ft.compare(values, contrast=w) for w in ([-1, 0, 1], [1, -2, 1])]
    joined = xr.concat(results, "trend", coords="different", compat="equals")
    labels = ["condition (a -1, c +1)", "condition (a +1, b -2, c +1)"]
    assert ft.to_table(joined)["contrast"].tolist() == labels
    lines = ft.to_text(joined).splitlines()
    assert all(label in line for label, line in zip(labels, lines, strict=True))
