"""Spectra and bars of any labelled result: numbers, labels, units and colours."""

import tracemalloc

import matplotlib.pyplot as plt
import mne
import numpy as np
import pytest
import xarray as xr
from figure_probes import CAP, all_text, band_at, cap_info, study
from hypothesis import given, settings
from hypothesis import strategies as st
from matplotlib.colors import to_hex
from numpy.testing import assert_allclose
from reference import as_epochs, as_raw, base_data, boxcar
from scipy import stats

import mne_freqtag as ft

FREQS = np.arange(1.0, 31)


def expected_ends(rows, ci):
    rows = rows[~np.isnan(rows)]
    if ci == "range":
        return rows.min(), rows.max()
    if not isinstance(ci, str):
        return stats.ttest_1samp(rows, 0).confidence_interval(ci)
    reach = {"sd": stats.tstd, "sem": stats.sem}[ci](rows)
    return rows.mean() - reach, rows.mean() + reach


@pytest.mark.parametrize(
    ("ci", "name"),
    [(0.9, "90% CI"), ("sd", "± SD"), ("sem", "± SEM"), ("range", "Range")],
)
def test_bands_and_whiskers_equal_scipy_and_say_what_they_are(ci, name):
    values = study(freq=FREQS, subject=7)
    values[4, 2] = np.nan
    lines = ft.plot_spectrum(values, ci=ci)
    bars = ft.plot_responses(values.sel(freq=5), ci=ci)
    for freq in (5, 6):
        rows = values.sel(freq=freq).values * 1e6
        assert_allclose(band_at(lines.axes[0], freq), expected_ends(rows, ci))
    whisker = bars.axes[0].collections[0].get_segments()[0][:, 1]
    assert_allclose(whisker, expected_ends(values[4].values * 1e6, ci))
    assert f"{name} over subjects (n = 7)" in all_text(lines)
    assert f"{name} over subjects (n = 6)" in all_text(bars)


@settings(max_examples=6)
@given(st.permutations(["subject", "condition", "channel", "freq"]))
def test_the_order_of_dimensions_does_not_matter(order):
    values = study(subject=3, condition=["b", "a"], channel=CAP[:2], freq=FREQS[::-1])
    figure = ft.plot_spectrum(values.transpose(*order))
    for panel, channel in zip(figure.axes, CAP[:2], strict=True):
        assert panel.get_title() == channel
        means = values.sel(channel=channel).values.mean(axis=0)[:, ::-1] * 1e6
        assert_allclose([line.get_ydata() for line in panel.lines[:2]], means)
    plt.close(figure)


def test_many_channels_become_lines_and_time_becomes_the_axis():
    values = study(channel=list("abcdefghijk"), freq=FREQS)
    lines = ft.plot_spectrum(values, fmin=3, fmax=9).axes[0].lines[:-1]
    assert_allclose([line.get_ydata() for line in lines], values[:, 2:9] * 1e6)
    itc = study("itc", "1", freq=[6.0, 12.0], time=np.arange(5) / 2) / 10
    figure = ft.plot_spectrum(itc.assign_attrs(null_level=0.25))
    slow, fast, null = figure.axes[0].lines
    assert_allclose([slow.get_ydata(), fast.get_ydata()], itc)
    assert_allclose(null.get_ydata(), 0.25)
    assert figure.axes[0].get_xlabel() == "Time (s)" and "12 Hz" in all_text(figure)


def test_each_subject_counts_once_however_many_epochs():
    snrs = [ft.compute_snr(as_epochs(base_data(500, n_epochs=n))) for n in (2, 7, 4)]
    figure = ft.plot_responses(ft.stack_subjects(snrs).sel(channel="Oz", freq=12))
    means = [[s[c].at(12, "Oz").mean() for s in snrs] for c in ("a", "b")]
    heights = [bar.get_height() for bar in figure.axes[0].patches]
    assert_allclose(heights, np.mean(means, axis=1))
    assert "Each subject's epochs averaged" in all_text(figure)


def test_the_padding_of_a_stack_is_not_counted():
    snr = ft.compute_snr(as_epochs(base_data(500)))
    values = ft.stack_subjects({"x": snr, "y": snr[:4]}).sel(freq=12)
    assert "Mean of 4–6 epochs" in all_text(
        ft.plot_topomap(values, snr.info, by="subject")
    )
    figure = ft.plot_responses(values.sel(channel="Oz"), over="epoch")
    assert "(n = 2–3)" in all_text(figure)
    expected = [snr[:4][name].at(12, "Oz").mean() for name in "ab"]
    assert_allclose([bar.get_height() for bar in figure.axes[1].patches], expected)


def test_subjects_are_joined_only_when_paired():
    def joins(values, **options):
        lines = ft.plot_responses(values, **options).axes[0].lines
        return [line.get_ydata() for line in lines if line.get_linestyle() == "-"]

    values = study(subject=4, condition=["a", "b"])
    grouped = values.assign_coords(sex=("subject", list("mfmf")))
    assert_allclose(joins(values), values * 1e6)
    assert_allclose(joins(values.rename(condition="session")), values * 1e6)
    assert_allclose(joins(grouped), values[[0, 2, 1, 3]] * 1e6)
    assert len(joins(grouped, by="sex")) == 4
    assert not joins(grouped.isel(condition=0, drop=True))


def test_groups_come_from_a_coordinate():
    values = study(subject=5).assign_coords(age=("subject", [9, 70, 9, 70, 70]))
    panel = ft.plot_responses(values, by="age").axes[0]
    expected = [values[[0, 2]].mean() * 1e6, values[[1, 3, 4]].mean() * 1e6]
    assert_allclose([bar.get_height() for bar in panel.patches], expected)
    assert [tick.get_text() for tick in panel.get_xticklabels()] == ["age 9", "age 70"]
    assert "(n = 2–3)" in all_text(panel.figure)
    assert len(ft.plot_responses(values).axes[0].patches) == 1


def test_a_grand_average_offers_the_spread_of_channels_only_when_asked():
    snrs = [ft.compute_snr(as_epochs(base_data(500, seed=s))) for s in range(3)]
    grand = ft.grand_average(snrs)
    for figure in (
        grand.plot(),
        grand.average().plot(),
        grand.plot_harmonics(12),
        ft.plot_spectrum(grand.to_xarray("Oz")),
    ):
        assert not figure.axes[0].collections
        assert "Mean of 3 subjects" in all_text(figure) and "±" not in all_text(figure)
    assert "± SD over channels (n = 4)" in all_text(grand.plot(over="channel"))
    with pytest.warns(RuntimeWarning, match="stack_subjects"):
        assert not grand.plot(ci=0.95).axes[0].collections


def test_an_interval_of_the_container_counts_epochs_and_not_channels():
    snr = ft.compute_snr(as_epochs(base_data(500), conditions=["a"]))
    rows = snr.at(12).mean("channel").values.ravel()
    ends = expected_ends(rows, 0.95)
    assert_allclose(band_at(snr.plot(ci=0.95).axes[0], 12), ends)
    assert_allclose(
        band_at(snr.plot(ci=0.95, dB=True).axes[0], 12), 10 * np.log10(ends)
    )
    assert "± SD over epochs and channels (n = 24)" in all_text(snr.plot())


def test_the_scatter_at_a_peak_does_not_set_the_scale():
    snr = ft.compute_snr(as_epochs(base_data(on=1), conditions=["a"]))
    panel = snr.plot().axes[0]
    assert snr.at(12).mean() < panel.get_ylim()[1] < 1.1 * snr.at(12).mean()
    assert band_at(panel, 12)[1] > 2 * snr.at(12).mean()


def test_intervals_over_overlapping_epochs_warn():
    raw = as_raw(base_data(500))
    epochs = mne.make_fixed_length_epochs(raw, 2, overlap=1, preload=True)
    snr = ft.compute_snr(epochs)
    for draw in (
        lambda: snr.plot(ci="sem"),
        lambda: snr.plot_harmonics(12, ci=0.95),
        lambda: ft.plot_spectrum(snr.to_xarray("Oz")),
        lambda: ft.plot_responses(snr.at(12, "Oz")),
    ):
        with pytest.warns(RuntimeWarning, match="overlap"):
            draw()
    assert snr.plot().axes[0].collections
    assert snr[::2].plot(ci="sem").axes[0].collections


@pytest.mark.parametrize("welch", [False, True])
def test_units_outlive_the_attributes(welch):
    def summed(seed):
        epochs = as_epochs(base_data(500, seed=seed))
        snr = ft.SNRSpectrum(boxcar(epochs)) if welch else ft.compute_snr(epochs)
        return ft.sum_harmonics(snr, [12, 24])

    values = ft.stack_subjects([summed(0), summed(1)], by="condition")
    region = values.corrected_amplitude.mean("channel", keep_attrs=False)
    panel = ft.plot_responses(region).axes[0]
    assert panel.get_ylabel() == f"Corrected amplitude (µV{'/√Hz' * welch})"
    assert_allclose(panel.patches[0].get_height(), region[:, 0].mean() * 1e6)
    z = values.zscore.mean("channel", keep_attrs=False)
    assert ft.plot_responses(z).axes[0].get_ylabel() == "z-score (SD)"


def test_a_unit_is_never_guessed():
    values = study(subject=3)
    bare = values.copy()
    bare.attrs = {}
    assert ft.plot_responses(bare).axes[0].get_ylabel() == "Corrected amplitude"
    for changed in (values * 1e6, values**2):
        with pytest.warns(RuntimeWarning, match="rescaled"):
            panel = ft.plot_responses(changed.assign_attrs(units="V")).axes[0]
        assert "V" not in panel.get_ylabel()
        assert_allclose(panel.patches[0].get_height(), changed.mean())
    panel = ft.plot_responses((values * 1e6).assign_attrs(units="µV")).axes[0]
    assert panel.get_ylabel() == "Corrected amplitude (µV)"
    assert_allclose(panel.patches[0].get_height(), values.mean() * 1e6)


def test_a_declared_unit_is_shown():
    epochs = as_epochs(base_data(500) * 100, ch_types="pupil")
    for channel in epochs.info["chs"]:
        channel["unit"] = mne.io.constants.FIFF.FIFF_UNIT_M
    snr = ft.compute_snr(epochs, metric="corrected_amplitude")
    power, panel = snr.plot(psd=True).axes
    assert power.get_ylabel() == "Power (dB re 1 mm²/Hz)"
    assert panel.get_ylabel() == "Corrected amplitude (mm)"
    assert_allclose(np.nanmax(panel.lines[0].get_ydata()), 0.2, rtol=0.1)


@pytest.mark.parametrize(
    ("color", "expected"),
    [("red", "rr"), (["blue", "red"], "br"), ({"a": "red", "b": (0, 0, 1)}, "rb")],
)
def test_chosen_colours(color, expected):
    values = study(condition=["a", "b"], freq=FREQS)
    lines = ft.plot_spectrum(values, color=color).axes[0].lines[:2]
    assert [to_hex(line.get_color()) for line in lines] == list(map(to_hex, expected))


def test_marks_lie_outside_the_frame_and_tell_oddball_from_base():
    panel = ft.plot_spectrum(study(freq=FREQS), tags=[6, 1.2], fmax=13).axes[0]
    _, _, oddball, base = panel.lines
    assert_allclose(oddball.get_xdata(), [1.2, 2.4, 3.6, 4.8, 7.2, 8.4, 9.6, 10.8])
    assert_allclose(base.get_xdata(), [6, 12])
    assert oddball.get_markerfacecolor() != base.get_markerfacecolor()
    heights = oddball.get_transform().transform(oddball.get_xydata())[:, 1]
    assert (heights > panel.bbox.y1).all()


def test_intermodulation_terms_are_named_and_do_not_collide():
    terms = ft.intermodulation([7.2, 7.5], 3)
    figure = ft.plot_spectrum(study(freq=np.arange(300) / 10), tags=terms)
    figure.canvas.draw()
    names = figure.axes[0].texts
    assert {n.get_text(): n.xy[0] for n in names} == terms.to_series().to_dict()
    boxes = [name.get_window_extent() for name in names]
    assert all(box.count_overlaps(boxes) == 1 for box in boxes)
    assert "Harmonics of 7.5 Hz" in all_text(figure)


@pytest.mark.parametrize(
    "options", [{"ci": None}, {"psd": True}, {"ci": 0.95, "dB": True}]
)
def test_a_mean_is_drawn_without_a_copy_of_the_values(options):
    data = np.random.default_rng(0).standard_normal((30, 32, 2000))
    snr = ft.compute_snr(as_epochs(data, names=None))
    snr[0].plot(**options)
    tracemalloc.start()
    snr.plot(**options)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * np.prod(snr.shape) / 2


VALUES = study(subject=3, channel=CAP, freq=FREQS)
HUGE = study(channel=CAP, freq=np.arange(955.0))


@pytest.mark.parametrize(
    ("draw", "values", "options", "error", "match"),
    [
        ("spectrum", VALUES.to_dataset(), {}, TypeError, "corrected_amplitude"),
        ("spectrum", VALUES.values, {}, TypeError, "DataArray"),
        ("spectrum", VALUES * 1j, {}, TypeError, "abs"),
        ("spectrum", VALUES[:0], {}, ValueError, "empty"),
        ("spectrum", VALUES[..., 0], {}, ValueError, "plot_responses"),
        ("spectrum", VALUES.assign_attrs(units="deg"), {}, ValueError, "Phases"),
        ("spectrum", VALUES, {"ci": 95}, ValueError, "0.95"),
        ("spectrum", VALUES, {"over": "subjects"}, ValueError, "'subject'"),
        ("spectrum", VALUES, {"by": "group"}, ValueError, "by must"),
        ("spectrum", VALUES, {"fmin": 99}, ValueError, "No frequency"),
        ("spectrum", VALUES, {"tags": 1e-9}, ValueError, "10,000"),
        ("spectrum", VALUES, {"color": "rde"}, ValueError, "not a colour"),
        ("spectrum", VALUES.expand_dims(a=9, b=9), {}, ValueError, "limit is 24"),
        ("responses", HUGE[0], {}, ValueError, "955 bars.*500"),
        ("topomap", HUGE, {}, ValueError, "955 maps.*100"),
        ("topomap", VALUES[:, 0, 0].drop_vars("channel"), {}, ValueError, "channel"),
        ("topomap", VALUES[..., 0] * np.nan, {}, ValueError, "NaN"),
        ("topomap", VALUES[..., 0], {"cmap": "nope"}, ValueError, "nope"),
        ("topomap", VALUES[..., 0], {"sphere": [1, 2]}, ValueError, "radius"),
        ("topomap", VALUES[..., 0], {"mask_params": "o"}, TypeError, "dict"),
        ("topomap", VALUES[..., 0], {"mask": xr.Dataset()}, TypeError, "p-values"),
    ],
)
def test_bad_input_is_refused_with_no_figure_left(draw, values, options, error, match):
    extra = [cap_info()] if draw == "topomap" else []
    with pytest.raises(error, match=match):
        getattr(ft, f"plot_{draw}")(values, *extra, **options)
    assert not plt.get_fignums()


@pytest.mark.parametrize("less", [0, 1])
def test_the_advice_labels_a_percentage(less):
    values = study("fourier", subject=6).assign_attrs(long_name="Fourier coefficient")
    for own in (values, values.rename("mine")):
        assert ft.plot_responses(own).axes[0].get_ylabel() == "Amplitude (µV)"
    percent = values.copy(data=100 * (values / values.mean() - less))
    with pytest.warns(RuntimeWarning, match="use rescale"):
        ft.plot_responses(percent)
    named = percent.assign_attrs(units="%", long_name="Change")
    panel = ft.plot_responses(named).axes[0]
    assert panel.get_ylabel() == "Change (%)"
    assert_allclose(panel.patches[0].get_height(), percent.mean(), atol=1e-9)
