"""The values of the real recordings."""

import calibration
import numpy as np
import pytest
from numpy.testing import assert_allclose
from reference import boxcar
from scipy import stats

import mne_freqtag as ft

# The tables were computed with NumPy alone.
SUBJECT_12 = {
    "13hz": [35.5335, 0.8258, 1.1764],
    "17hz": [2.5361, 42.0004, 1.7034],
    "21hz": [1.3848, 1.5009, 17.3403],
    "rest": [0.7005, 1.1564, 2.2817],
}
FACES = {
    "periodic": ([6.9801, 6.0178, 3.6642, 4.4809, 3.3767, 1.9008], 4.78543, 15.5816),
    "random": ([0.7661, 0.7183, 1.1535, 0.2813, 1.0107, 1.4262], -0.16206, -0.5372),
}


@pytest.mark.parametrize("subject", [0, 13, 1.5, "1"])
def test_bad_subjects(subject):
    with pytest.raises((TypeError, ValueError), match="subject"):
        ft.datasets.ssvep_exoskeleton(subject)


@pytest.mark.usefixtures("real_data")
class TestRealRecordings:
    def test_subject_12_by_both_routes(self):
        epochs = ft.datasets.ssvep_exoskeleton(12)
        for snr in (
            ft.compute_snr(epochs, tags=[13, 17, 21]),
            ft.SNRSpectrum(boxcar(epochs)),
        ):
            for condition, expected in SUBJECT_12.items():
                actual = snr[condition].average().at([13, 17, 21], "Oz")
                assert_allclose(actual[0], expected, atol=5e-5)

    def test_a_bare_spectrum_shows_the_peaks(self):
        snr = ft.SNRSpectrum(ft.datasets.ssvep_exoskeleton(12).compute_psd())
        for tag in (13, 17, 21):
            values = snr[f"{tag}hz"].average().to_xarray("Oz", fmin=5, fmax=40)
            assert abs(values.idxmax("freq") - tag) < 0.7 and values.max() > 3

    @pytest.mark.parametrize("condition", FACES)
    def test_faces(self, condition):
        evoked = ft.datasets.fpvs_faces()[condition].average()
        snr = ft.compute_snr(
            evoked, tags=[1.2, 6], n_neighbors=7, metric="amplitude_snr"
        )
        freqs = ft.harmonics(1.2, 6, exclude=6)
        ratios, microvolts, z = FACES[condition]
        assert_allclose(snr.at(freqs, "PO8")[0], ratios, atol=5e-5)
        summed = ft.sum_harmonics(snr, freqs, "PO8")
        assert_allclose(summed.corrected_amplitude * 1e6, microvolts, atol=5e-6)
        assert_allclose(summed.zscore, z, atol=5e-5)
        for method in ("f", "empirical"):
            p = ft.detect(snr, freqs, "PO8", method=method, pool=True).p_value
            assert p < 0.005 if condition == "periodic" else p > 0.2
        assert np.linalg.norm(snr.info["chs"][0]["loc"][:3]) < 0.2

    def test_raw_matches_the_epochs(self):
        raw, events = ft.datasets.ssvep_exoskeleton(3, return_raw=True)
        epochs = ft.datasets.ssvep_exoskeleton(3)
        start = events[events[:, 2] == 4][0, 0]
        assert_allclose(
            raw.get_data(start=start, stop=start + 1280), epochs["17hz"].get_data()[0]
        )
        assert raw.annotations.count() == dict.fromkeys(SUBJECT_12, 8)

    def test_ress_raises_the_median_above_oz(self):
        at_oz, filtered = np.median(calibration.ress_on_recordings(), axis=0)
        assert filtered > at_oz

    def test_real_objects_come_back_from_files(self, tmp_path):
        for epochs in (ft.datasets.fpvs_faces(), ft.datasets.ssvep_exoskeleton(1)):
            snr = ft.compute_snr(epochs, fmax=20)
            snr.save(tmp_path / "a.nc", overwrite=True)
            assert ft.read_snr_spectrum(tmp_path / "a.nc") == snr

    @pytest.mark.parametrize(("subject", "alpha"), [(1, 10.25), (5, 9), (12, 11.5)])
    def test_rest_has_the_known_alpha_peaks(self, subject, alpha):
        raw = ft.datasets.rest_eyes_closed(subject)
        pieces = raw.get_data(["O1", "O2", "Pz"], stop=30000).reshape(45, 2000)
        power = np.mean(np.abs(np.fft.rfft(pieces)) ** 2, axis=0)
        assert (32 + np.argmax(power[32:53])) / 4 == alpha
        assert raw.get_data("eeg").shape == (19, 90000)
        assert np.ptp(raw.get_data("eeg", start=89990), axis=1).all()

    @pytest.mark.parametrize(
        ("rate", "expected"), [(8, [0.0472, 0.0344]), (15, [0.0940, 0.4489])]
    )
    def test_phase_coded_trials_carry_their_stimulus(self, rate, expected):
        epochs = ft.datasets.ssvep_phase_coded()[f"{rate}hz"]
        coefs = np.fft.rfft(epochs.get_data()[:, 0, 50:])[:, rate]
        aligned = coefs * np.exp(-1j * epochs.metadata["stimulus_phase"].to_numpy())
        found = [abs(z.mean()) ** 2 / np.mean(abs(z) ** 2) for z in (coefs, aligned)]
        assert_allclose(found, expected, atol=5e-5)

    def test_the_glasses_have_the_known_snr(self):
        ratios = []
        for subject in range(1, 11):
            snr = ft.compute_snr(ft.datasets.ssvep_glasses(subject), average="power")
            ratios.append(snr.data[:, 0, [98, 100, 118, 120]])
        expected = [
            [9.167841, 0.575740, 1.055750, 1.175107],
            [1.240142, 0.749402, 14.520519, 0.410112],
        ]
        assert_allclose(np.median(ratios, axis=0), expected, atol=5e-7)
        with pytest.raises(ValueError, match="only zeros"):
            ft.datasets.ssvep_glasses(9, icons=1)

    @pytest.mark.parametrize(
        ("flicker", "rate"),
        [("10hz", 9.919), ("12hz", 11.879), ("6.67hz", 5.952), ("12hz-bt350", 16.046)],
    )
    def test_the_photodiodes_have_the_known_rates(self, flicker, rate):
        data = ft.datasets.glasses_photodiode(flicker).get_data()[0, 1:]
        spectrum = np.fft.rfft((data - data.mean()) * np.hanning(9999), 10**6)
        assert np.abs(spectrum).argmax() / 1000 == pytest.approx(rate, abs=0.0011)

    def test_the_neuromag_covariance_belongs_to_its_info(self):
        info, noise_cov = ft.datasets.neuromag_noise()
        kinds = info.get_channel_types()
        assert [kinds.count(kind) for kind in ("mag", "grad", "eeg")] == [102, 204, 60]
        assert info["projs"] and info["dig"]
        assert set(noise_cov.ch_names) <= set(info["ch_names"])


@pytest.mark.usefixtures("real_data")
class TestRealTables:
    def test_children(self):
        snr = ft.datasets.fpvs_children()
        assert snr.sizes == {"subject": 122, "expressions": 12, "region": 3}
        cell = snr.sel(subject=8, expressions="HAFE", region=["right", "middle"])
        assert_allclose(cell, [8.361770, 7.055345], atol=5e-7)
        means = snr.mean(["expressions", "region"])
        assert_allclose(stats.pearsonr(means, snr.age)[0], -0.097472, atol=5e-7)
        ages = {
            group: (own.size, own.min(), own.max())
            for group, own in snr.age.groupby("group")
        }
        assert ages == {"5-6": (45, 5, 6), "7-8": (38, 7, 8), "9-11": (39, 9, 11)}

    def test_emotions(self):
        values = ft.datasets.emotion_faces()
        assert values.shape == (31, 2, 2, 3)
        cell = values.sel(variability="high", orientation="upright", emotion="angry")
        assert_allclose(cell.sel(subject=2), 0.010247989704798)
        means = values.mean(["variability", "orientation"])
        pair = means.sel(emotion=["neutral", "angry"]).T
        assert_allclose(stats.ttest_rel(*pair).statistic, 2.8460, atol=5e-5)

    def test_sweeps(self):
        normal, patients = map(ft.datasets.acuity_sweep, ["normal", "patients"])
        assert (normal.shape, patients.shape) == ((8, 11), (8, 10))
        assert_allclose(normal.sel(sweep=1, spatial_frequency=0.889), 27.96e-6)
        assert_allclose(normal.acuity, [1.25, 0.8, 0.32, 0.16] * 2)
        # This patient's rows are out of order, and one is doubled.
        cataract = patients.sel(sweep=13)
        assert cataract.diagnosis == "CATARACT"
        assert_allclose(cataract[[1, 3, 7]] * 1e6, [30.414345, 24.986017, 7.393375])
        with pytest.raises(ValueError, match="group"):
            ft.datasets.acuity_sweep("controls")
