"""detect: its methods, corrections and errors."""

import mne
import numpy as np
import pandas as pd
import pytest
import scipy.stats
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from reference import (
    amplitude,
    as_epochs,
    as_raw,
    base_data,
    boxcar,
    cosine,
    score,
    scores,
)

import mne_freqtag as ft


@pytest.mark.parametrize("metric", ["snr", "zscore"])
@pytest.mark.parametrize("method", ["auto", "f"])
def test_f_equals_scipy(metric, method):
    snr = ft.compute_snr(as_epochs(), n_neighbors=5, metric=metric)
    ratios = scores(amplitude(base_data()) ** 2, 5)[..., [300, 120, 200]]
    p_values = scipy.stats.f.sf(ratios, 2, 20)
    result = ft.detect(snr, [30, 12, 20], method=method)
    assert result.attrs["method"] == "f"
    assert_allclose(result.statistic, ratios)
    assert_allclose(result.p_flat, p_values)
    flat = ~result.get("curved", result.doubtful & False).values
    assert flat.mean() > 0.8
    assert_allclose(result.p_value.values[flat], p_values[flat])
    assert_allclose(result.df1, 2)
    assert_allclose(result.df2.values[flat], 20)
    pooled = ft.detect(snr, [30, 12, 20], method=method, pool=True)
    pooled = pooled.isel(epoch=0, channel=0)
    assert_allclose(
        [pooled.statistic, pooled.p_value],
        scipy.stats.combine_pvalues(result.p_value[0, 0]),
    )
    assert_allclose(pooled.p_flat, scipy.stats.combine_pvalues(p_values[0, 0]).pvalue)


def every_kind_of_spectrum(epochs):
    snr, n_times = ft.compute_snr(epochs), len(epochs.times)
    return {
        "epochs": lambda: snr,
        "waveform": lambda: ft.compute_snr(epochs.average()),
        "trimmed": lambda: ft.compute_snr(epochs, n_trim=1),
        "mean": snr.average,
        "trimmed mean": lambda: ft.compute_snr(epochs, n_trim=1).average(),
        "region": lambda: snr.combine_channels({"all": "eeg"}),
        "subjects": lambda: ft.grand_average([snr[:3], snr[3:]]),
        "Hamming": lambda: ft.SNRSpectrum(epochs.compute_psd("welch", n_fft=n_times)),
        "multitaper": lambda: ft.SNRSpectrum(epochs.compute_psd()).average(),
        "RESS": lambda: ft.compute_snr(ft.ress(epochs, 20)[0]).average(),
    }


@pytest.mark.parametrize("kind", every_kind_of_spectrum(as_epochs()))
@given(st.sampled_from([2, 4, 10]), st.integers(0, 99), st.booleans())
@settings(max_examples=4)
def test_scipy_gives_back_every_p(kind, duration, seed, pool):
    """The background has a bump at 20 Hz and a notch at 50 Hz."""
    coefs = np.fft.rfft(base_data(250 * duration, seed=seed))
    freqs = np.arange(coefs.shape[-1]) / duration
    gain = (1 + 4 * np.exp(-((freqs - 20) ** 2))) * np.clip(
        abs(freqs - 50) - 0.4, 0.1, 1
    )
    with mne.use_log_level("error"):
        snr = every_kind_of_spectrum(as_epochs(np.fft.irfft(coefs * gain)))[kind]()
        test = ft.detect(snr, [12, 20, 21, 33, 49], pool=pool, correction="holm")
    ratio = test.statistic / test.expected
    if pool:
        expected = scipy.stats.chi2.sf(ratio, test.df1)
    else:
        expected = scipy.stats.f.sf(ratio, test.df1, test.df2)
    assert np.isfinite(expected).all()
    assert_allclose(test.p_uncorrected, expected, rtol=1e-8, atol=1e-290)
    assert (test.p_flat <= test.p_uncorrected).all()


def test_a_mean_has_no_more_degrees_of_freedom_than_its_epochs():
    result = ft.detect(ft.compute_snr(as_epochs()).average(), [20, 30, 40])
    assert result.df1.max() == 2 * len(as_epochs())


def test_a_metadata_column_gives_way_to_a_variable():
    epochs = as_epochs()
    epochs.metadata = pd.DataFrame({"expected": np.arange(len(epochs))})
    result = ft.detect(ft.compute_snr(epochs), 12)
    assert "expected" in result.data_vars
    assert_allclose(result.metadata_expected, np.arange(len(epochs)))


@given(st.integers(20, 100), st.integers(0, 1), st.integers(0, 99))
def test_empirical_equals_a_count(target, n_trim, seed):
    data = base_data(500, seed=seed)
    snr = ft.compute_snr(as_epochs(data), n_trim=n_trim).average()
    power = (amplitude(data) ** 2).mean(axis=0)[2]
    tagged = np.arange(target, 252, target)
    clear = [k for k in range(5, 247) if np.abs(k - tagged).min() > 5]
    null = np.array([score(power, k, n_trim=n_trim) for k in clear])
    observed = score(power, target, n_trim=n_trim)
    result = ft.detect(snr, target / 2, "O2", method="empirical")
    assert result.attrs["method"] == "empirical"
    assert result.attrs["n_null_bins"] == len(null)
    assert_allclose(result.p_value, (1 + np.sum(null >= observed)) / (1 + len(null)))


def test_strong_neighbouring_peaks_do_not_shrink_p():
    """A dense comb of real peaks, and a test of the one harmonic that is absent."""
    rng = np.random.default_rng(0)
    data = rng.standard_normal((200, 20, 1000))
    data += sum(cosine(f, 1000, 100, 5) for f in np.arange(1, 50) if f != 20)
    snr = ft.compute_snr(as_epochs(data, 100, None), tags=1)
    rate = (ft.detect(snr, 20, method="empirical").p_value <= 0.05).mean()
    assert 0.04 <= rate <= 0.06


def inexact_cases():
    epochs = as_epochs()
    snr = ft.compute_snr(epochs)
    yield ft.SNRSpectrum(boxcar(epochs)), [12], "precomputed"
    yield snr.average(), [12], "average over epochs"
    yield snr.combine_channels({"r": ["O1", "O2"]}), [12], "average over channels"
    yield ft.grand_average([ft.compute_snr(epochs.average())] * 2), [12], "subjects"
    yield ft.compute_snr(epochs, n_trim=1), [12], "trimming"
    yield snr, [12, 12.7], "share noise bins"
    yield snr, [124.6], "Nyquist"


def test_f_is_refused_where_it_is_not_exact(tmp_path):
    for snr, freqs, reason in inexact_cases():
        snr.save(tmp_path / "a.nc", overwrite=True)
        for tested in (snr, ft.read_snr_spectrum(tmp_path / "a.nc")):
            with pytest.raises(ValueError, match=f"not exact.*{reason}"):
                ft.detect(tested, freqs, method="f", pool=True)
            assert ft.detect(tested, freqs, pool=True).attrs["method"] == "adjusted_f"


def test_too_few_bins_for_the_empirical_null():
    snr = ft.compute_snr(as_epochs(), fmin=11.2, fmax=12.8)
    with pytest.raises(ValueError, match="Too few bins.*0.05"):
        ft.detect(snr, 12, method="empirical")
    wider = ft.compute_snr(as_epochs(), fmin=10, fmax=14).average()
    with pytest.warns(RuntimeWarning, match="No test can reach"):
        ft.detect(wider, 12, method="empirical", correction="holm")


def test_corrections_span_the_whole_result():
    data = base_data(n_epochs=2)
    data[0, 0] = 0
    with pytest.warns(RuntimeWarning, match="'O1'"):
        snr = ft.compute_snr(as_epochs(data))
    plain = ft.detect(snr, [12, 20, 30]).p_value.values
    present = ~np.isnan(plain)
    p = plain[present]
    holm = [min(1, max(q * np.sum(p >= q) for q in p[p <= own])) for own in p]
    for name, expected in (
        ("holm", holm),
        ("fdr", scipy.stats.false_discovery_control(p)),
    ):
        result = ft.detect(snr, [12, 20, 30], correction=name)
        assert_allclose(result.p_value.values[present], expected)
        assert_allclose(result.p_uncorrected, plain)
        assert result.attrs["n_tests"] == 21
        assert np.isnan(result.p_value[0, 0]).all()


@pytest.mark.parametrize("options", [{"method": "F"}, {"correction": "bonferroni"}])
def test_bad_choices(options):
    with pytest.raises(ValueError, match="must be one of"):
        ft.detect(ft.compute_snr(as_epochs()), 12, **options)


def test_a_rank_states_its_floor():
    snr = ft.compute_snr(as_epochs(), fmin=5, fmax=40).average()
    for correction, factor in ((None, 1), ("fdr", 1), ("holm", 4), ("max", 1)):
        result = ft.detect(snr, 12, method="empirical", correction=correction)
        floor = factor / (result.attrs["n_null_bins"] + 1)
        assert_allclose([*result.p_value[:, 0], result.attrs["p_floor"]], floor, 0.03)
    default = ft.detect(snr, 12, correction="max").attrs
    assert "p_floor" not in default
    assert default["n_null_bins"] == result.attrs["n_null_bins"]


@pytest.mark.parametrize("n_trim", [1, 2])
def test_a_trimmed_ratio_has_the_p_of_simulated_noise_bins(n_trim):
    snr = ft.compute_snr(as_epochs(), n_neighbors=5, n_trim=n_trim)
    result = ft.detect(snr, [20, 30, 40])
    noise = np.sort(np.random.default_rng(0).exponential(size=(20_000, 10)))
    means = noise[:, n_trim:-n_trim].mean(axis=1)
    expected = np.exp(-result.statistic.values[..., None] * means).mean(axis=-1)
    assert_allclose(result.p_flat, expected, rtol=0.05)


def test_a_mean_of_equal_epochs_gets_about_its_known_degrees_of_freedom():
    data = np.random.default_rng(0).standard_normal((8, 200, 1000))
    snr = ft.compute_snr(as_epochs(data, 100, None)).average()
    result = ft.detect(snr, 20)
    known = scipy.stats.f.sf(result.statistic, 16, 96)
    assert np.median(np.abs(result.p_value - known)) < 0.02


@given(st.sampled_from([2, 4, 10]), st.integers(0, 99), st.sampled_from([1e-9, 1e6]))
@settings(max_examples=12)
def test_p_depends_on_neither_units_nor_picks_nor_other_freqs(duration, seed, unit):
    data = base_data(250 * duration, seed=seed)
    whole = ft.detect(ft.compute_snr(as_epochs(data)).average(), [12, 20, 31])
    snr = ft.compute_snr(as_epochs(data * unit)).average()
    part = ft.detect(snr, [31, 12], ["Cz", "Oz"]).p_value
    assert_allclose(part, whole.p_value.sel(part.indexes), rtol=1e-6)


def test_max_is_the_rank_among_the_strongest_channel_at_untagged_bins():
    data = base_data(n_epochs=1)
    snr = ft.compute_snr(as_epochs(data).average(), fmin=20, fmax=60)
    ratios = scores(amplitude(data[0]) ** 2)
    clear = [k for k in range(200, 601) if abs(k - 410) > 5]
    as_large = (ratios[:, clear].max(axis=0) >= ratios[:, [410]]).sum(axis=1)
    result = ft.detect(snr, 41, method="f", correction="max")
    # Ranks are interpolated, and a few bins may look filtered out by chance.
    assert_allclose(result.p_value[:, 0], (as_large + 1) / (len(clear) + 1), atol=0.01)


@pytest.mark.parametrize("pool", [False, True])
def test_max_passes_over_a_dead_channel(pool):
    data = base_data()
    data[:, 0] = 0
    snr = ft.compute_snr(as_epochs(data), verbose="error").average()
    p_values = ft.detect(snr, [12, 30], pool=pool, correction="max").p_value
    assert p_values[0].isnull().all() and p_values[1:].notnull().all()
    assert p_values.min() < 1e-6


def test_overlapping_epochs_warn():
    raw = as_raw(base_data())
    epochs = mne.make_fixed_length_epochs(raw, 10, overlap=5, preload=True)
    snr = ft.compute_snr(epochs)
    for tested in (snr, snr.average()):
        with pytest.warns(RuntimeWarning, match="overlap"):
            ft.detect(tested, 12)
    assert (ft.detect(snr[::2].average(), 12).p_value < 1e-6).all()


def test_a_frequency_in_the_zero_hertz_bin_is_nan():
    with pytest.warns(RuntimeWarning, match="0 Hz"):
        result = ft.detect(ft.compute_snr(as_epochs()).average(), 1e-12)
    assert np.isnan(result.p_value).all()


def test_short_epochs_with_no_good_channel_give_no_warning():
    epochs = as_epochs(base_data(500))
    epochs.info["bads"] = epochs.ch_names.copy()
    snr = ft.compute_snr(epochs, picks=epochs.ch_names)
    assert ft.detect(snr, 12, "Oz").p_value.notnull().all()


@pytest.mark.parametrize("n_subjects", [2, 20])
def test_one_noisy_subject_in_a_grand_average_is_a_warning(n_subjects):
    noise = np.random.default_rng(0).standard_normal((n_subjects, 2, 4, 500))
    scales = np.geomspace(1, 2, n_subjects)

    def average():
        subjects = (ft.compute_snr(as_epochs(own)) for own in (noise.T * scales).T)
        return ft.grand_average({f"s{i}": snr for i, snr in enumerate(subjects)})

    average()
    scales[0] = 5 * np.median(scales[1:])
    with pytest.warns(RuntimeWarning, match="'s0' has 2. times the usual noise"):
        average()


def test_a_subject_with_a_denser_cap_is_not_taken_for_a_noisy_one():
    rng = np.random.default_rng(0)
    subjects = [
        ft.compute_snr(as_epochs(rng.standard_normal((2, n_channels, 500)), 250, None))
        for n_channels in [20] + [8] * 15
    ]
    assert ft.grand_average(subjects).at(12).n_subjects.min() == 1


def test_a_grand_average_keeps_the_band_that_everyone_has():
    subjects = [as_epochs().filter(*band, method="iir") for band in ((1, 40), (2, 60))]
    mean = ft.grand_average([ft.compute_snr(epochs) for epochs in subjects])
    assert (mean.info["highpass"], mean.info["lowpass"]) == (2, 40)
    with pytest.warns(RuntimeWarning, match="above the low-pass"):
        ft.detect(mean, 45, method="empirical")


def test_pooling_an_oddball_with_its_base_rate_is_a_warning():
    snr = ft.compute_snr(as_epochs().average(), tags=[1.2, 6])
    with pytest.warns(RuntimeWarning, match="include 6.*12 Hz.*exclude"):
        ft.detect(snr, ft.harmonics(1.2, 10), pool=True)
    ft.detect(snr, ft.harmonics(1.2, 8, exclude=6), pool=True)


@pytest.mark.parametrize("line", [96.4, 96.43])
@pytest.mark.parametrize("n_epochs", [1, 6])
def test_one_line_among_the_noise_bins_is_named(line, n_epochs):
    times = np.arange(16000) / 1000
    data = np.random.default_rng(0).standard_normal((n_epochs, 1, len(times)))
    data += 0.07 / n_epochs**0.3 * np.cos(2 * np.pi * 95 * times)
    data += 0.3 / n_epochs**0.15 * np.cos(2 * np.pi * line * times)
    epochs = mne.EpochsArray(data, mne.create_info(["Cz"], 1000, "eeg"))
    snr = ft.compute_snr(epochs, n_neighbors=30)
    with pytest.warns(RuntimeWarning, match="one of its noise bins.*n_trim=5"):
        assert ft.detect(snr.average(), 95).p_value > 0.05
    trimmed = ft.compute_snr(epochs, n_neighbors=30, n_trim=5)
    assert ft.detect(trimmed.average(), 95).p_value < 0.05
