"""Results that are not means of amplitudes: tests, plans, shares and gaps."""

import numpy as np
import pytest
import xarray as xr
from figure_probes import (
    CAP,
    all_text,
    cap_info,
    discs,
    graded_evoked,
    spy_on_maps,
    study,
)
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from reference import as_epochs, meg_epochs

import mne_freqtag as ft


def test_a_sequential_test_is_not_averaged():
    epochs = ft.simulate_tagged_epochs(12, n_epochs=12, duration=2, seed=0)
    p_values = ft.sequential_test(ft.compute_fourier(epochs, 12)).p_value
    own = p_values.sel(channel="Oz")
    (panel,) = ft.plot_spectrum(own).axes
    assert_allclose(panel.lines[0].get_data(), [np.arange(1, 13), own.values[:, 0]])
    assert panel.get_xlabel() == "Number of observations" and not panel.collections
    stack = xr.concat([own, own.where(own.epoch < 9)], "subject")
    figure = ft.plot_responses(stack)
    assert_allclose(figure.axes[0].lines[0].get_ydata(), own.values[[11, 8], 0])
    assert "After the last epoch" in all_text(figure)
    figure = ft.plot_topomap(p_values, epochs.info, mask=p_values)
    (marks,) = [line for line in figure.axes[0].lines if line.get_marker() == "o"]
    assert len(marks.get_xdata()) == np.sum(p_values.values[-1] <= 0.05) > 0


def test_detection_power_against_the_number_of_epochs():
    snr = ft.compute_snr(as_epochs())
    power = ft.detection_power(snr, 12, "Oz", durations=[1, 2], n_epochs=[1, 5])
    assert "1 epoch | 5 epochs" in all_text(ft.plot_spectrum(power))
    (panel,) = ft.plot_spectrum(power.sel(duration=2)).axes
    assert_allclose(panel.lines[0].get_data(), [[1, 5], power.values[0, 0, 1]])


def test_what_is_no_longer_a_p_value_is_not_drawn_as_one():
    p_values = xr.DataArray(0.1 ** np.arange(8), {"channel": CAP}, name="p_value")
    for values, label, top in (
        (-np.log10(p_values), "p, transformed", 7),
        (p_values < 0.05, "Proportion true", 1),
    ):
        bar = ft.plot_topomap(values, cap_info()).axes[-1]
        assert bar.get_ylabel() == label
        assert_allclose(bar.get_ylim(), (0, top))


def test_noise_does_not_fill_the_scale_of_a_coherence_map():
    itc = (study("itc", "1", channel=CAP) / 30).assign_attrs(null_level=0.1)
    assert_allclose(ft.plot_topomap(itc, cap_info()).axes[-1].get_ylim(), (0, 0.3))


def test_missing_values_are_not_filled_in():
    values = study("latency", "s", channel=CAP)
    values[:4] = np.nan
    assert_allclose(
        discs(ft.plot_topomap(values, cap_info()).axes[0]).get_array(), values[4:]
    )
    assert all_text(ft.plot_responses(values)).count("no value") == 4


def test_a_far_sensor_among_few_is_not_interpolated():
    snr = ft.compute_snr(graded_evoked(cap_info(["O1", "Oz", "O2", "Fz"])))
    assert len(discs(snr.plot_topomap(12).axes[0]).get_array()) == 4


def test_amplitudes_of_gradiometer_pairs_merge_by_their_rms(monkeypatch):
    info = cap_info()
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:3] = cap_info()["chs"][(1, 3, 5, 0)[index // 2]]["loc"][:3]
    info.set_channel_types(dict.fromkeys(CAP, "grad"), on_unit_change="ignore")
    values = xr.DataArray([1e-13, 7e-13] * 4, {"channel": CAP}, name="amplitude")
    calls = spy_on_maps(monkeypatch)
    figure = ft.plot_topomap(values.assign_attrs(units="T/m"), info)
    assert_allclose(list(calls[0]["data"].values()), [5] * 4)
    assert "RMS" in all_text(figure)


def test_a_lost_channel_type_is_named():
    snr = ft.compute_snr(meg_epochs())
    values = ft.sum_harmonics(snr, [12]).corrected_amplitude.mean("channel")
    with pytest.warns(RuntimeWarning, match="no unit.*picks of one type"):
        ft.plot_responses(values)


def test_absurd_options_of_a_map():
    values = study(channel=CAP)
    with pytest.raises(ValueError, match=r"contours.*1000"):
        ft.plot_topomap(values, cap_info(), contours=10**9)
    with pytest.raises(ValueError, match="sphere must be"):
        ft.plot_topomap(values, cap_info(), sphere=np.inf)
    with pytest.warns(RuntimeWarning, match="in metres"):
        ft.plot_topomap(values, cap_info(), sphere=95)


def test_colours_by_numeric_labels():
    values = study(subject=3, condition=[5, 10])
    bars = ft.plot_responses(values, color={5: "red", 10: "blue"}).axes[0].patches
    assert [to_hex(bar.get_edgecolor()) for bar in bars] == ["#ff0000", "#0000ff"]
    with pytest.warns(RuntimeWarning, match="color names none"):
        ft.plot_responses(values, color={"five": "red"})


def test_a_stack_by_condition_over_time():
    values = study("snr", "1", subject=3, condition=["a", "b"], freq=[12.0], time=4)
    figure = ft.plot_snr_over_time(values.assign_coords(n_noise_bins=6))
    means = [line.get_ydata() for line in figure.axes[0].lines if line.get_lw() == 2]
    assert_allclose(means, values.values.mean(axis=0)[:, 0])


def test_marks_say_what_they_test():
    values = study(subject=6, condition=["a", "b"], channel=CAP)
    values = values.assign_coords(group=("subject", ["old", "young"] * 3))
    with pytest.warns(RuntimeWarning, match="splits subjects by 'group'"):
        text = all_text(ft.plot_topomap(values, cap_info(), mask=ft.compare(values)))
    assert "a differs from b, n = 6, p ≤ 0.05, uncorrected" in text
    assert "same marks for each condition and group" in text
