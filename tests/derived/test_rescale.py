"""rescale: its values, its labels, and what later steps make of them."""

import mne.baseline
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, base_data

import mne_freqtag as ft

TIMES = np.arange(-3, 4) / 10
NEUTRAL = {"condition": "neutral"}
FORMULAS = {
    "difference": lambda x, b: x - b,
    "ratio": lambda x, b: x / b,
    "percent": lambda x, b: 100 * (x - b) / b,
    "index": lambda x, b: (x - b) / (x + b),
    "db": lambda x, b: 20 * np.log10(x / b),
}


def amplitudes(seed=0):
    labels = {
        "subject": [f"s{number}" for number in range(8)],
        "condition": ["angry", "neutral", "happy"],
        "time": TIMES,
    }
    volts = 1e-6 * np.random.default_rng(seed).uniform(1, 2, (8, 3, 7))
    return xr.DataArray(volts, labels, name="amplitude", attrs={"units": "V"})


@pytest.fixture(scope="module")
def sums():
    subjects = {}
    for seed in range(6):
        epochs = as_epochs(base_data(500, seed=seed), conditions=["faces", "neutral"])
        snr = ft.compute_snr(epochs, average="waveforms", verbose=False)
        subjects[f"s{seed}"] = ft.sum_harmonics(snr, [12])
    stack = ft.stack_subjects(subjects, by="condition")
    return stack.assign_coords(age=("subject", [20, 31, 25, 40, 33, 28]))


@given(st.integers(0, 99), st.sampled_from(list(FORMULAS)))
def test_each_form_of_baseline_follows_the_formula(seed, mode):
    values = amplitudes(seed)
    x, formula, before = values.values, FORMULAS[mode], values.copy()
    for baseline, expected in [
        ((None, -0.1), formula(x, x[..., :3].mean(-1, keepdims=True))),
        (NEUTRAL, formula(x[:, [0, 2]], x[:, [1]])),
        (
            {"condition": ["angry", "neutral"]},
            formula(x[:, [2]], x[:, :2].mean(1, keepdims=True)),
        ),
        (["condition", "time"], formula(x, x.mean((1, 2), keepdims=True))),
    ]:
        assert_allclose(ft.rescale(values, mode, baseline=baseline), expected, 1e-9)
    assert values.identical(before)


@pytest.mark.parametrize(
    ("mode", "in_mne", "factor"),
    [
        ("difference", "mean", 1),
        ("percent", "percent", 100),
        ("db", "logratio", 20),
        ("zscore", "zscore", np.sqrt(2 / 3)),
    ],
)
def test_a_window_is_that_of_mne(mode, in_mne, factor):
    values, window = amplitudes(), (-0.2, 0)
    expected = mne.baseline.rescale(values.values, TIMES, window, in_mne)
    assert_allclose(ft.rescale(values, mode, baseline=window), factor * expected, 1e-9)


def test_modes_with_no_baseline(sums):
    snr = ft.compute_snr(as_epochs()).at(12)
    assert_allclose(ft.rescale(snr, "db"), 10 * np.log10(snr.values))
    ratios, sizes = sums.amplitude_snr, sums.amplitude
    assert_allclose(ft.rescale(ratios, "db"), 20 * np.log10(ratios.values))
    assert_allclose(ft.rescale(sizes, "log"), np.log10(1e6 * sizes.values))
    power = ft.rescale(sizes, "power")
    assert_allclose(power, sizes.values**2)
    assert_allclose(*(ft.rescale(v, "db", baseline=NEUTRAL) for v in (power, sizes)))


def test_each_channel_type_has_its_own_display_unit():
    epochs = as_epochs(ch_types=["eeg", "eeg", "mag", "mag"])
    values = ft.compute_snr(epochs, metric="amplitude").at(12)
    logs = ft.rescale(values, "log")
    assert_allclose(logs, np.log10(values.values * np.c_[[1e6, 1e6, 1e15, 1e15]]))
    assert list(ft.to_table(logs))[-2:] == ["amplitude_log10_uV", "amplitude_log10_fT"]
    with pytest.raises(ValueError, match="baseline across channels"):
        ft.rescale(values, "ratio", baseline="channel")


CASES = [
    ("difference", NEUTRAL, "amplitude_difference_uV", "minus neutral (nV)", 0),
    ("ratio", "condition", "amplitude_ratio", "the mean over condition", 1),
    ("percent", "condition", "amplitude_percent", "condition (%)", 0),
    ("index", NEUTRAL, "amplitude_index", "index against neutral", 0),
    ("zscore", "channel", "amplitude_zscore", "channel (SD)", 0),
    ("db", NEUTRAL, "amplitude_ratio_dB", "relative to neutral (dB)", 0),
    ("log", None, "amplitude_log10_uV", "Amplitude (log10 µV)", None),
    ("power", None, "amplitude_power_uV2", "Power (µV²)", None),
]


@pytest.mark.parametrize(("mode", "baseline", "column", "label", "level"), CASES)
def test_later_steps_need_no_argument(sums, mode, baseline, column, label, level):
    values = ft.rescale(sums.amplitude, mode, baseline=baseline)
    assert list(ft.to_table(values))[-1] == column
    one = values.sel(condition="faces", channel="Oz")
    panel = ft.plot_responses(one).axes[0]
    assert label in " ".join(panel.get_ylabel().split())
    assert_allclose(ft.correlate(one, "age").r, np.corrcoef(one, one.age)[0, 1])
    restacked = ft.stack_subjects([own.drop_vars("subject") for own in one])
    if level is None:
        with pytest.raises(ValueError, match="against"):
            ft.compare(restacked, None)
        return
    expected = scipy.stats.ttest_1samp(one, level).pvalue
    for same in (one, restacked, one.rename("mine")):
        assert_allclose(ft.compare(same, None).p_value, expected)
    assert any(np.all(np.equal(line.get_ydata(), level)) for line in panel.lines)


def test_a_mean_in_xarray_keeps_the_chance_level(sums):
    ratios = ft.rescale(sums.amplitude, "ratio", baseline="condition").mean("channel")
    assert_array_equal(ft.compare(ratios, None).against, [1, 1])


def test_maps_lines_and_spectra(sums):
    info = as_epochs().info
    bar = ft.plot_topomap(ft.rescale(sums.amplitude_snr, "db"), info).axes[-1]
    assert "SNR (dB)" in bar.get_ylabel()
    change = ft.rescale(amplitudes(), "percent", baseline=(None, 0))
    assert "(%)" in ft.plot_time_course(change).axes[0].get_ylabel()
    spectrum = ft.compute_snr(as_epochs(), fmin=5, fmax=30).to_xarray()
    figure = ft.plot_spectrum(ft.rescale(spectrum, "db").sel(channel="Oz"))
    legends = [*figure.legends, *filter(None, [figure.axes[0].get_legend()])]
    assert "Peak equal to noise" in [t.get_text() for t in legends[0].get_texts()]


def test_lazy_arrays_stay_lazy_and_warn_when_computed():
    values = amplitudes()
    lazy = ft.rescale(values.chunk(subject=2), "zscore", baseline=(None, 0))
    assert lazy.chunks is not None
    assert_allclose(lazy, ft.rescale(values, "zscore", baseline=(None, 0)))
    values[0] = 0
    lazy = ft.rescale(values.chunk(subject=2), "ratio", baseline=NEUTRAL)
    with pytest.warns(RuntimeWarning, match="zero or negative"):
        assert lazy.compute(scheduler="synchronous")[0].isnull().all()


def test_inside_groupby():
    values = amplitudes().assign_coords(group=("subject", list("abababab")))
    options = {"mode": "index", "baseline": NEUTRAL}
    mapped = values.groupby("group").map(ft.rescale, **options)
    assert_allclose(mapped, ft.rescale(values, **options))
    assert (ft.compare(mapped, None).against == 0).all()


def test_a_condition_among_epochs_and_one_cell_of_two_factors():
    values = ft.compute_snr(as_epochs(), metric="amplitude").at(12)
    change = ft.rescale(values, "difference", baseline={"condition": "a/x"})
    assert_allclose(change, values.values[1::2] - values.values[::2].mean(0))
    cell = ft.rescale(amplitudes(), "ratio", baseline=NEUTRAL | {"time": 0.1})
    assert cell.isnull().sum() == 8 and cell.sel(NEUTRAL | {"time": 0.1}).isnull().all()
    assert_allclose(cell[:, 0, 0], amplitudes()[:, 0, 0] / amplitudes()[:, 1, 4])


@pytest.mark.parametrize("mode", ["ratio", "percent", "index", "db"])
@pytest.mark.parametrize("bad", [0, -1e-6, np.nan])
def test_a_baseline_that_is_not_positive_gives_nan(mode, bad):
    values = amplitudes()
    values[2, 1, 0] = bad
    with pytest.warns(RuntimeWarning, match="2 of 112 values, of 's2', are NaN"):
        assert ft.rescale(values, mode, baseline=NEUTRAL).isnull().sum() == 2


def test_a_flat_baseline_has_no_zscore_and_a_bad_channel_no_warning():
    values = amplitudes()
    values[0] = np.nan
    assert ft.rescale(values, "zscore", baseline=(None, 0))[0].isnull().all()
    values[1, 0, :3] = 1e-7
    with pytest.warns(RuntimeWarning, match="7 of .* does not vary"):
        ft.rescale(values, "zscore", baseline=(None, -0.1))


@pytest.mark.parametrize(
    ("name", "mode", "baseline", "match"),
    [
        ("amplitude", "logratio", NEUTRAL, "mode must be one of"),
        ("amplitude", "percent", None, "needs a baseline"),
        ("amplitude", "log", NEUTRAL, "takes no baseline"),
        ("amplitude", "db", None, "no ratio"),
        ("amplitude", "ratio", (5, 6), "is empty"),
        ("amplitude", "ratio", (0, -0.2), "is empty"),
        ("amplitude", "ratio", {"condition": "Neutral"}, "no label 'Neutral'.*'angry'"),
        ("amplitude", "ratio", {"condition": []}, "is empty"),
        ("amplitude", "ratio", {"time": TIMES}, "every value"),
        ("amplitude", "ratio", "channel", "needs a dimension 'channel'"),
        ("amplitude", "ratio", 0, "baseline must be"),
        ("amplitude", "zscore", NEUTRAL, "at least two"),
        ("zscore", "percent", NEUTRAL, "only differences"),
        ("itc", "db", NEUTRAL, "a power or an amplitude"),
        ("snr", "power", None, "squares an amplitude"),
        ("corrected_amplitude", "power", None, "corrected_power"),
        ("phase", "difference", NEUTRAL, "Angles"),
        ("p_value", "log", None, "p-values"),
    ],
)
def test_refusals(name, mode, baseline, match):
    values = amplitudes().drop_attrs().rename(name)
    with pytest.raises((ValueError, TypeError), match=match):
        ft.rescale(values, mode, baseline=baseline)


def test_a_unit_that_the_user_gave_decides_the_decibels(sums):
    sizes = sums.amplitude
    squares = sizes.copy(data=sizes.values**2).assign_attrs(units="V²")
    assert_allclose(*(ft.rescale(v, "db", baseline=NEUTRAL) for v in (squares, sizes)))
    with pytest.raises(ValueError, match="already"):
        ft.rescale(sums.amplitude_snr.assign_attrs(units="dB"), "db")


def test_the_labels_outlast_a_mean_that_drops_attributes(sums):
    logs = ft.rescale(sums.amplitude, "log").mean("channel", keep_attrs=False)
    assert list(ft.to_table(logs))[-1] == "amplitude_log10_uV"


def test_variables_of_a_dataset_keep_their_own_baselines():
    baselines = {"own": "time", "early": (None, 0)}
    both = xr.Dataset(
        {k: ft.rescale(amplitudes(), "ratio", baseline=b) for k, b in baselines.items()}
    )
    ft.compare(both.own, None)
    with pytest.warns(RuntimeWarning, match="biased"):
        ft.compare(both.early, None)


def test_a_phase_test_knows_that_trials_share_their_baseline():
    coefs = ft.compute_fourier(as_epochs(), 30)
    change = ft.rescale(coefs, "difference", baseline={"condition": "a/x"})
    with pytest.warns(RuntimeWarning, match="share its error"):
        ft.phase_test(change, "rayleigh")


def test_an_index_of_no_response_is_minus_one():
    values = amplitudes()
    values[:, 0] = 0
    assert (ft.rescale(values, "index", baseline=NEUTRAL)[:, 0] == -1).all()
