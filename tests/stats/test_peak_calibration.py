"""Smaller runs of the manual's tables for detect, and the real responses."""

import calibration
import calibration_peaks as peaks
import mne
import numpy as np
import pytest
import scipy.stats

import mne_freqtag as ft


def assert_calibrated(p_values, alpha=0.05):
    """Allow for chance over some fifty checks, and for a slightly cautious test."""
    margin = 3.5 * np.sqrt(alpha / len(p_values))
    assert 0.9 * alpha - margin <= np.mean(p_values <= alpha) <= alpha + margin


@pytest.mark.parametrize("name", peaks.SPECTRA)
def test_false_positives_in_simulated_noise(name):
    options = [{}, {"pool": True}, {"method": "empirical"}]
    for p_values in peaks.simulated_p(peaks.SPECTRA[name], 750, peaks.pink, options):
        assert_calibrated(p_values)


@pytest.mark.parametrize("name", ["mean power", "Hamming window"])
def test_small_p_with_mains_and_a_filtered_range(name):
    (p_values,) = peaks.simulated_p(peaks.SPECTRA[name], 1500, peaks.filtered, [{}])
    for alpha in peaks.LEVELS:
        assert_calibrated(p_values, alpha)


@pytest.mark.parametrize("name", ["one FFT of 2 s", "mean power of 2-s epochs"])
def test_a_flat_background_costs_little_power(name):
    options = [{}, {"method": "empirical"}]
    ours, ranks = peaks.simulated_p(
        peaks.SPECTRA[name], 750, peaks.white, options, True
    )
    assert np.mean(ours <= 0.05) >= 0.85 * np.mean(ranks <= 0.05)


@pytest.mark.parametrize("method", calibration.PHASE_TESTS)
def test_phase_tests_hold(method):
    assert_calibrated(calibration.phase_p(method, 750, unequal=False))


def test_the_customary_z_rule_is_not_calibrated():
    assert 0.07 < peaks.z_rule_rate(1000, 0) < 0.1


@pytest.mark.parametrize("duration", [2, 4, 10])
@pytest.mark.parametrize("bump", [(10, 1, 4), (20, 0.5, 10)])
def test_the_top_of_a_simulated_bump_is_no_response(bump, duration):
    # The means have 96 tests, with a standard error of two points.
    assert (peaks.bump_rates(*bump, duration, 12) <= [0.08, 0.11, 0.11]).all()


@pytest.mark.parametrize("method", ["auto", "empirical"])
def test_a_peak_that_a_bump_could_explain_is_doubtful_with_one_warning(method):
    background = peaks.with_bump(10, 0.25, 20)
    noise, _ = peaks.simulate(np.random.default_rng(0), (60, 3), background, duration=2)
    snr = ft.compute_snr(peaks.as_epochs(noise)).average()
    with pytest.warns(RuntimeWarning, match="significant.*10 Hz.*alpha") as caught:
        result = ft.detect(snr, [10, 30], method=method)
    assert len(caught) == 1
    assert result.doubtful.dtype == bool
    assert (result.doubtful == (result.p_value <= 0.05)).sel(freq=10).all()
    assert not result.doubtful.sel(freq=30).any()


@pytest.mark.parametrize("duration", [2, 4, 10])
def test_a_strong_tag_is_not_doubted_for_its_own_skirt(duration):
    rng = np.random.default_rng(0)
    noise, _ = peaks.simulate(rng, (20, 4), peaks.white, duration=duration)
    times = np.arange(noise.shape[-1]) / peaks.SFREQ
    wander = np.cumsum(rng.normal(0, 0.03, noise.shape), axis=-1)
    epochs = peaks.as_epochs(noise + 3 * np.cos(2 * np.pi * 10 * times + wander))
    assert (ft.detect(ft.compute_snr(epochs).average(), 10).p_value < 1e-6).all()


def test_the_max_correction_holds_over_correlated_channels():
    rate = peaks.family_wise_error(
        peaks.of_mean_waveform, 150, freqs=peaks.TAGS, pool=True
    )
    assert 0.005 <= rate <= 0.11


def test_the_mean_power_after_ress_is_doubtful_where_it_is_marginal():
    rng = np.random.default_rng(0)
    response = 0.03 * np.cos(2 * np.pi * 12 * np.arange(5120) / peaks.SFREQ)
    epochs = peaks.as_epochs(rng.standard_normal((10, 4, 5120)) + response)
    component, _ = ft.ress(epochs, 12)
    mean = ft.compute_snr(component).average()
    with pytest.warns(RuntimeWarning, match="folds are not independent"):
        result = ft.detect(mean, [12, *np.arange(15, 60, 0.25)])
    # Ten epochs with twice the variance are worth five.
    cautious = scipy.stats.f.sf(result.statistic, 10, 60)
    marginal = (result.p_value <= 0.05) & (cautious > 0.08)
    assert marginal.any() and result.doubtful.values[marginal].all()
    clear = (result.p_value <= 0.05) & ~result.doubtful
    assert clear.any() and (result.p_value > cautious / 3).values[clear].all()


@pytest.mark.parametrize("duration", [5, 10])
def test_dense_peaks_that_were_not_named_as_tags_make_no_false_response(duration):
    noise, _ = peaks.simulate(
        np.random.default_rng(0), (6, 200), peaks.white, duration=duration
    )
    times = np.arange(noise.shape[-1]) / peaks.SFREQ
    noise += sum(np.cos(2 * np.pi * f * times) for f in range(1, 60) if f % 10)
    snr = ft.compute_snr(peaks.as_epochs(noise)).average()
    p_values = ft.detect(snr, [10, 20, 30, 31]).p_value
    assert (p_values[:, :3] <= 0.05).mean() < 0.07 and (p_values[:, 3] < 1e-3).all()


@pytest.mark.parametrize("duration", [1, 2])
def test_short_epochs_after_a_steep_low_pass(duration):
    def low_passed(freqs):
        return peaks.pink(freqs) / (1 + (freqs / 20) ** 40)

    rng = np.random.default_rng(0)
    noise, _ = peaks.simulate(rng, (6, 400), low_passed, duration=duration)
    with peaks.quietly():
        result = ft.detect(ft.compute_snr(peaks.as_epochs(noise)).average(), [9, 14])
    assert np.mean(peaks.believed(result) <= 0.05) < 0.06


@pytest.mark.parametrize(
    ("low_pass", "method", "duration", "targets"),
    [(30, "fir", 2, [27, 30]), (20, "fir", 4, [17, 20]), (30, "iir", 1, [14, 21])],
)
def test_a_stop_band_adds_no_degrees_of_freedom(low_pass, method, duration, targets):
    """Unlike a mean of epochs, a grand average has no known limit to its df."""
    n_times, n_channels = 10 * 250 * duration, 1200 // duration
    rng, freqs = np.random.default_rng(0), np.fft.rfftfreq(n_times, 1 / 250)
    coefs = np.fft.rfft(rng.standard_normal((n_channels, n_times)))
    noise = np.fft.irfft(coefs * np.maximum(freqs, 0.5) ** -0.5)
    data = mne.filter.filter_data(noise, 250, None, low_pass, method=method)
    data = data.reshape(n_channels, 10, -1).swapaxes(0, 1)
    snr = ft.compute_snr(mne.EpochsArray(data, mne.create_info(n_channels, 250, "eeg")))
    with peaks.quietly():
        result = ft.detect(ft.grand_average([snr[1:5], snr[5:9]]), targets)
    assert np.mean(peaks.believed(result) <= 0.001) < 0.01


@pytest.mark.parametrize(
    ("name", "duration"), [*((name, 4) for name in peaks.FILTERS), ("MNE's notch", 2)]
)
def test_the_edge_of_a_filter_is_no_response(name, duration):
    # The worst of 17 bins, each with a standard error of two points.
    assert peaks.edge_rates(name, duration, 150, counts=[30]).max() <= 0.14


def test_a_band_pass_narrower_than_the_noise_bins_is_doubtful():
    noise = np.random.default_rng(0).standard_normal((8, 60 * 128))
    raw = mne.io.RawArray(noise, mne.create_info(8, peaks.SFREQ, "eeg"))
    epochs = mne.make_fixed_length_epochs(raw.filter(39.5, 40.5, method="iir"), 2)
    snr = ft.compute_snr(epochs).average()
    with pytest.warns(RuntimeWarning, match="pass band is narrower"):
        result = ft.detect(snr, 40)
    assert result.doubtful.any() and (peaks.believed(result) > 0.05).all()


def test_a_bump_at_the_end_of_a_cropped_spectrum_is_not_taken_as_absent():
    background = peaks.with_bump(10, 0.25, 8)
    noise, _ = peaks.simulate(np.random.default_rng(0), (40, 40), background)
    snr = ft.compute_snr(peaks.as_epochs(noise), fmax=10).average()
    with pytest.warns(RuntimeWarning, match="doubtful.*wider fmin and fmax"):
        result = ft.detect(snr, 10)
    assert (result.p_flat <= 0.05).mean() > 0.5
    assert (peaks.believed(result) > 0.05).all()


def half_epoch_response(freq, amplitude):
    times = np.arange(256) / peaks.SFREQ
    noise = np.random.default_rng(0).standard_normal((30, 16, len(times)))
    response = amplitude * np.cos(2 * np.pi * freq * times) * (times >= 1)
    return ft.compute_snr(peaks.as_epochs(noise + response)).average()


@pytest.mark.parametrize("amplitude", [0.8, 1.6, 5])
def test_a_fast_response_in_half_of_the_epoch_is_no_rhythm(amplitude):
    assert (
        peaks.believed(ft.detect(half_epoch_response(40, amplitude), 40)) < 0.01
    ).all()


def test_a_clear_peak_that_is_lost_to_a_bump_is_a_warning():
    with pytest.warns(RuntimeWarning, match="not significant.*10 Hz.*tmin and tmax"):
        result = ft.detect(half_epoch_response(10, 0.8), 10)
    assert (result.p_value > 0.05).all() and (result.p_flat < 1e-6).all()


def test_a_crop_that_costs_power_is_a_warning():
    noise = peaks.as_epochs(np.random.default_rng(0).standard_normal((20, 4, 256)))
    with pytest.warns(RuntimeWarning, match="Only 8 bins.*fmin and fmax"):
        ft.detect(ft.compute_snr(noise, fmin=16, fmax=24).average(), 20)
    # One FFT has a known null, and a wider range has enough bins.
    ft.detect(ft.compute_snr(noise.average(), fmin=16, fmax=24), 20)
    ft.detect(ft.compute_snr(noise, fmin=12, fmax=28).average(), 20)


@pytest.mark.usefixtures("real_data")
class TestRealRecordings:
    def test_the_knee_of_their_high_pass_is_no_response(self):
        assert peaks.knee_rates(10).max() <= 0.1

    @pytest.mark.parametrize("duration", [2, 4, 10])
    def test_the_alpha_peak_is_no_response_but_a_tag_on_it_is(self, duration):
        def spectra(epochs):
            snr = ft.compute_snr(epochs, fmin=3, fmax=45)
            return {"single epochs": snr, "mean power": snr.average()}

        rates = peaks.alpha_rates(duration, 2, spectra)
        assert rates["single epochs"][0] <= 0.08 and rates["mean power"][0] <= 0.08
        assert rates["mean power by ranks, ignoring doubt"][0] > 0.2
        assert duration == 2 or rates["mean power, with a tag added"][0] >= 0.7

    def test_a_coarse_multitaper_spectrum_is_not_fitted_to_its_filtered_range(self):
        found = []
        for subject in range(1, 13, 2):
            epochs = mne.make_fixed_length_epochs(peaks.rest(subject), 2)[:8]
            snr = ft.SNRSpectrum(epochs.compute_psd()).average()
            with peaks.quietly():
                found.append(peaks.believed(ft.detect(snr, [15, 19.5, 24])))
        assert np.mean(np.concatenate(found) <= 0.001) < 0.003

    def test_small_p_holds_at_rest(self):
        for name, p_values in peaks.resting_p(10, subjects=[2]).items():
            # A multitaper spectrum's distant noise bins feel every curve of a real
            # background, so its test is cautious: 2% to 3% over all twelve subjects.
            lowest = 0.01 if name.startswith("multitaper") else 0.025
            assert lowest < np.mean(p_values <= 0.05) < 0.07
            assert np.mean(p_values <= 0.001) < 0.004

    @pytest.mark.parametrize("limits", [(11, 15), (10, 17), (5, 30), (0, np.inf)])
    def test_subject_12_is_beyond_doubt_in_any_range(self, limits):
        epochs = ft.datasets.ssvep_exoskeleton(12)["13hz"]
        snr = ft.compute_snr(epochs, fmin=limits[0], fmax=limits[1]).average()
        assert ft.detect(snr, 13).p_value.sel(channel="Oz") < 1e-5

    def test_subject_12_in_precomputed_spectra(self):
        epochs = ft.datasets.ssvep_exoskeleton(12)["13hz"]
        for method in ("welch", "multitaper"):
            snr = ft.SNRSpectrum(epochs.compute_psd(method)).average()
            assert ft.detect(snr, 13, "Oz").p_value < 1e-5

    @pytest.mark.parametrize("n_trim", [0, 1])
    def test_the_faces_survive_the_max_correction(self, n_trim):
        evokeds = ft.datasets.fpvs_faces().average(by_event_type=True)
        snr = ft.compute_snr(evokeds, tags=[1.2, 6], n_neighbors=7, n_trim=n_trim)
        freqs = ft.harmonics(1.2, 6, exclude=6)
        periodic, random = (
            (ft.detect(snr[name], freqs, pool=True, correction="max").p_value <= 0.05)
            for name in ("periodic", "random")
        )
        assert periodic.sum() >= 15 and not random.any()
