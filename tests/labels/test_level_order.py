"""Tests, figures and tables share one order of levels, which survives selection."""

import numpy as np
import pandas as pd
import xarray as xr

import mne_freqtag as ft

# The first subject of site B is a control. Patients are 1 µV higher at both sites.
GROUPS = ["patient", "control"] * 4 + ["control", "patient"] * 4
SITES = ["A"] * 8 + ["B"] * 8
VOLTS = 1e-6 * ((np.array(GROUPS) == "patient") + np.arange(16) // 2 % 4 / 10)


def stacked(groups=GROUPS):
    subjects = {
        f"s{row}": xr.DataArray(volts, name="amplitude", attrs={"units": "V"})
        for row, volts in enumerate(VOLTS)
    }
    table = pd.DataFrame({"group": groups, "site": SITES}, list(subjects))
    return ft.stack_subjects(subjects, participants=table)


def test_an_order_is_forgotten_when_the_labels_change():
    values = stacked()
    values["group"] = values.group.copy(data=np.char.upper(GROUPS))
    assert ft.compare(values, "group").attrs["levels"] == ["PATIENT", "CONTROL"]
