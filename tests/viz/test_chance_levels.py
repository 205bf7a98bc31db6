"""Each condition is drawn with its own chance level, and each measure as it is."""

import numpy as np
import pytest
import xarray as xr
from figure_probes import CAP, all_text, cap_info, graded_evoked, study
from numpy.testing import assert_allclose

import mne_freqtag as ft

COUNTS = {"few": 5, "many": 20}
# With no response, the mean coherence of n trials is 1 / n.
LEVELS = [0.2, 0.05]


@pytest.fixture(scope="module")
def coherence():
    noise = study("fourier", epoch=25, channel=CAP, freq=np.arange(9.0), time=9)
    names = np.repeat(list(COUNTS), list(COUNTS.values()))
    coefs = np.exp(1e7j * noise).assign_coords(condition=("epoch", names))
    return coefs.groupby("condition").map(ft.phase_test, method="rayleigh").coherence


def dashed(panel):
    return [line for line in panel.lines if line.is_dashed()]


@pytest.mark.parametrize("draw", [ft.plot_spectrum, ft.plot_time_course])
def test_each_line_has_its_level_in_its_colour(coherence, draw):
    panel = draw(coherence.sel(channel="Oz", freq=3)).axes[0]
    for line, null, level in zip(panel.lines, dashed(panel), LEVELS, strict=False):
        assert null.get_color() == line.get_color()
        assert_allclose(null.get_ydata(), level)
    assert len(dashed(panel)) == 2
    (null,) = dashed(draw(coherence.sel(channel="Oz", freq=3)[1]).axes[0])
    assert_allclose(null.get_ydata(), LEVELS[1])


def test_each_bar_has_its_level(coherence):
    (null,) = dashed(ft.plot_responses(coherence[:, 0, 0, 0]).axes[0])
    x, y = null.get_xydata().reshape(2, 3, 2)[:, :2].T
    assert_allclose([x.mean(axis=0), *y], [[0, 1], LEVELS, LEVELS], atol=1e-12)


def test_maps_and_images_name_their_levels(coherence):
    for figure in (
        ft.plot_topomap(coherence[..., 0, 0], cap_info()),
        ft.plot_spectrum(coherence[:, 0]),
    ):
        few, many, bar = figure.axes
        assert "chance: 0.2)" in few.get_title()
        assert "chance: 0.05)" in many.get_title()
        assert_allclose(sorted(line.get_ydata()[0] for line in bar.lines), LEVELS[::-1])


def test_the_level_is_averaged_as_the_values_are():
    values = study("snr", "1", subject=2, epoch=4).assign_coords(
        condition=("epoch", list("aabb")),
        snr_null_level=(("subject", "epoch"), [[1, 2, 3, 4], [2, 3, 4, 9]]),
    )
    values[1, 3] = np.nan
    (null,) = dashed(ft.plot_responses(values).axes[0])
    assert_allclose(null.get_ydata()[::3], [2, 3.75])


@pytest.mark.parametrize(
    ("name", "label", "is_signed"),
    [
        ("noise_amplitude", "(µV)", False),
        ("corrected_power", "(µV²)", True),
    ],
)
def test_other_metrics_keep_their_unit_through_a_mean(name, label, is_signed):
    values = study(name, channel=CAP) ** (2 if is_signed else 1)
    values.attrs, values.channel.attrs["amplitude_units"] = {}, "V"
    bar = ft.plot_topomap(values, cap_info()).axes[-1]
    peak = values.max() * (1e12 if is_signed else 1e6)
    assert bar.get_ylabel().endswith(label)
    assert_allclose(bar.get_ylim(), [-peak * is_signed, peak])


def test_a_layout_of_plain_amplitudes_does_not_put_noise_at_zero():
    snr = ft.compute_snr(graded_evoked(cap_info()))
    assert "No response" in all_text(snr.plot_topo())
    assert "No response" not in all_text(snr.as_metric("amplitude").plot_topo())


def test_a_correlation_is_signed_and_masks_its_map():
    values = study(subject=12, channel=CAP)
    ages = xr.DataArray(values[:, -1].values, dims="subject")
    test = ft.correlate(
        values.assign_coords(age=ages + 1e-7 * values.subject % 3e-7), "age"
    )
    figure = ft.plot_topomap(test.r, cap_info(), mask=test, alpha=1e-4)
    assert_allclose(figure.axes[-1].get_ylim(), [-test.r.max(), test.r.max()])
    assert "correlation with age, n = 12, p ≤ 0.0001" in all_text(figure)
    assert "No correlation" in all_text(ft.plot_responses(test.r))
