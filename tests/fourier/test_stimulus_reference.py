"""compute_fourier against the phase of the stimulus."""

import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from reference import as_epochs, as_raw, base_data, cosine

import mne_freqtag as ft

PHASES = np.array([0.3, 2.0, -1.0, 4.0, 1.2, -2.5])
NAMES = ["O1", "Oz", "O2", "diode"]


def flicker(diode_noise=0.0, kind="misc", rates=(12,) * 6):
    """A response that lags its flicker by 0.5 rad, with a second harmonic."""
    data = base_data(on=[]) / 100
    for epoch, phase, rate in zip(data, PHASES, rates, strict=True):
        epoch[:3] += cosine(rate, phase=phase - 0.5)
        epoch[:3] += cosine(2 * rate, size=1e-6, phase=2 * phase + 1)
        epoch[3] = 1e8 * diode_noise * epoch[3] + 3 + cosine(rate, size=1, phase=phase)
    return as_epochs(data, names=NAMES, ch_types=["eeg"] * 3 + [kind])


@pytest.mark.parametrize("kind", ["misc", "stim", "eeg"])
def test_a_channel_of_any_type_gives_the_phase_but_not_the_size(kind):
    epochs = flicker(kind=kind)
    epochs.info["bads"] = ["diode"]
    coefs = ft.compute_fourier(epochs, 12, reference="diode")
    assert coefs.channel.values.tolist() == NAMES[:3]
    assert_allclose(coefs, 2e-6 * np.exp(-0.5j), rtol=1e-3)
    itself = ft.compute_fourier(epochs, 12, reference="diode", picks="diode")
    assert_allclose(itself, 1)


@pytest.mark.parametrize(
    "wrap", [list, np.array, lambda p: pd.Series(p, range(9, 3, -1))]
)
def test_phases_are_taken_in_the_order_of_the_epochs(wrap):
    coefs = ft.compute_fourier(flicker(), 12, reference=wrap(PHASES))
    assert_allclose(coefs, 2e-6 * np.exp(-0.5j), rtol=1e-3)


def test_a_harmonic_of_a_tag_shifts_by_its_multiple(capsys):
    expected = np.broadcast_to([2e-6 * np.exp(-0.5j), 1e-6 * np.exp(1j)], (6, 3, 2))
    for options in (
        {"reference": PHASES, "tags": 12},
        {"reference": np.outer(PHASES, [1, 2])},
    ):
        assert_allclose(
            ft.compute_fourier(flicker(), [12, 24], **options), expected, 2e-3
        )
    once = ft.compute_fourier(flicker(), [12, 24], reference=PHASES, verbose=True)
    assert "pass tags" in capsys.readouterr().out
    assert_allclose(once[:, 0, 1], 1e-6 * np.exp(1j * (PHASES + 1)), rtol=2e-3)


def test_a_harmonic_ignores_the_duty_cycle_of_the_diode():
    data = base_data(on=[]) / 100
    for epoch, phase, duty in zip(data, PHASES, [0.48, 0.52] * 3, strict=True):
        epoch[:3] += cosine(14.6, phase=2 * phase + 1)
        epoch[3] = cosine(7.3, size=1, phase=phase) > np.cos(np.pi * duty)
    epochs = as_epochs(data, names=NAMES, ch_types=["eeg"] * 3 + ["misc"])
    coefs = ft.compute_fourier(epochs, 14.6, reference="diode", tags=7.3)
    assert_allclose(coefs, 2e-6 * np.exp(1j), rtol=0.01)


def test_an_unknown_phase_gives_nan_and_an_evoked_takes_one_phase():
    phases = pd.Series([None, *PHASES[1:]], dtype="Float64")
    coefs = ft.compute_fourier(flicker(), 12, reference=phases)
    assert np.isnan(coefs).all("channel").values.ravel().tolist() == [1, 0, 0, 0, 0, 0]
    single = ft.compute_fourier(flicker()[0].average(), 12, reference=PHASES[0])
    assert_allclose(single, 2e-6 * np.exp(-0.5j), rtol=1e-3)


@pytest.mark.parametrize("noise", [0, 0.01, 3])
def test_only_the_rate_of_each_trial_has_a_phase(noise):
    rates = np.array([12, 15] * 3)
    with pytest.warns(RuntimeWarning, match="'diode' has no signal"):
        coefs = ft.compute_fourier(flicker(noise, rates=rates), reference="diode")
    present = coefs.notnull().any("channel")
    assert np.array_equal(present, coefs.freq.values == rates[:, None])


@pytest.mark.parametrize("detrend", ["auto", False])
@pytest.mark.parametrize("kind", ["flat", "ramp", "random walk"])
def test_a_reference_without_flicker_gives_no_phase(kind, detrend):
    epochs = flicker()
    steps = {"flat": 0, "ramp": 1, "random walk": base_data(on=[])[:, 0]}[kind]
    epochs.get_data(copy=False)[:, 3] = 1 + np.cumsum(steps * np.ones((6, 2500)), 1)
    with pytest.warns(RuntimeWarning, match="no signal at 1.2, 12, 31.3 Hz, so"):
        coefs = ft.compute_fourier(
            epochs, [1.2, 12, 31.3], reference="diode", detrend=detrend
        )
    assert np.isnan(coefs).all()


def test_drift_in_the_reference_does_not_move_the_phase():
    epochs = flicker(0.01)
    epochs.get_data(copy=False)[:, 3] += 300 * np.exp(-epochs.times / 3)
    coefs = ft.compute_fourier(epochs, 12, reference="diode")
    assert_allclose(coefs, 2e-6 * np.exp(-0.5j), rtol=5e-3)


def test_windows_follow_a_flicker_that_is_off_its_nominal_rate_and_stops():
    data = base_data(15000, n_epochs=1, on=[]) / 100
    data[0, :3] += cosine(11.9, 15000, phase=-0.5)
    data[0, 3, :10000] += cosine(11.9, 10000, size=1e-5)
    raw = as_raw(data, names=NAMES, ch_types=["eeg"] * 3 + ["misc"])
    raw.set_annotations(mne.Annotations(11, 0.5, "BAD"))
    with pytest.warns(RuntimeWarning, match="33.3% of the windows"):
        coefs = ft.compute_fourier(raw, 12, reference="diode", window=2, step=2)
    assert coefs.dropna("time").sizes["time"] == 19
    assert_allclose(np.angle(coefs.dropna("time")), -0.5, atol=0.02)


def diode_of(epochs, freqs=12, **options):
    return ft.compute_fourier(epochs, freqs, picks="diode", **options)


def test_another_result_gives_its_phase_to_the_windows_before_the_flicker():
    epochs = flicker(0.01)
    epochs.get_data(copy=False)[..., :500] = base_data(500, on=[]) / 100
    options = {
        "freqs": [11, 12, 24],
        "window": 1,
        "step": 1,
        "taper": "hann",
        "tags": 12,
    }
    coefs = ft.compute_fourier(epochs, reference=diode_of(epochs, tmin=2), **options)
    turns = np.exp(-1j * np.outer(PHASES, [1, 1, 2]))[:, None, :, None]
    assert_allclose(coefs, ft.compute_fourier(epochs, **options) * turns, rtol=5e-3)
    coherence = ft.phase_test(coefs.sel(freq=12), "rayleigh").coherence.mean("channel")
    assert coherence[:2].max() < 0.5 and coherence[2:].min() > 0.99


@pytest.mark.parametrize("window", [None, 2])
def test_another_result_serves_as_the_channel_does(window):
    epochs = flicker(0.01)
    expected = ft.compute_fourier(epochs, 12, reference="diode", window=window)
    diode = diode_of(epochs, window=window)
    for reference in (diode, diode.sel(channel="diode", freq=12), diode.T):
        coefs = ft.compute_fourier(epochs, 12, reference=reference, window=window)
        assert_allclose(coefs, expected)
    later = ft.compute_fourier(epochs[2:], 12, reference=diode[2:], window=window)
    assert_allclose(later, expected[2:])


def test_another_result_has_no_phase_where_the_stimulus_was_off():
    rates = np.array([12, 15] * 3)
    epochs = flicker(0.01, rates=rates)
    diode = diode_of(epochs, [15, 12])
    with pytest.warns(RuntimeWarning, match="no signal at 12, 15 Hz in 50% of"):
        coefs = ft.compute_fourier(epochs, [12, 15], reference=diode)
    assert np.array_equal(coefs.notnull().all("channel"), rates[:, None] == [12, 15])


def later_run(epochs):
    epochs = epochs.copy()
    epochs.events[:, 0] += 7
    return epochs


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda e: diode_of(e[1:]), "other epochs: it has 5, and the data have 6"),
        (lambda e: diode_of(e).mean("epoch"), "other epochs: it has 0"),
        (lambda e: diode_of(e)[::-1], "their order"),
        (lambda e: diode_of(later_run(e)), "other samples"),
        (
            lambda e: diode_of(e).assign_coords(condition=("epoch", ["c"] * 6)),
            "conditions",
        ),
        (lambda e: ft.compute_fourier(e, 12), "one signal.*'channel': 3"),
        (lambda e: diode_of(e, window=2), "other windows"),
        (lambda e: diode_of(e, [11, 13]), "no phase at 12 Hz"),
        (lambda e: diode_of(e).mean("freq"), "no 'freq'"),
    ],
)
def test_a_result_that_does_not_fit_is_refused(make, message):
    epochs = flicker(0.01)
    with pytest.raises(ValueError, match=message):
        ft.compute_fourier(epochs, 12, reference=make(epochs))


@pytest.mark.parametrize(
    ("reference", "error", "message"),
    [
        ("Diode", ValueError, "Did you mean 'diode'"),
        (["diode"], TypeError, "one channel's name"),
        (1j * PHASES, TypeError, "radians"),
        (3, ValueError, "by its name"),
        (PHASES[:5], ValueError, "each of the 6 epochs"),
        (PHASES * np.inf, ValueError, "infinite"),
        ([0, 90, 180, 270, 0, 90], RuntimeWarning, "degrees"),
    ],
)
def test_bad_references(reference, error, message):
    with pytest.raises(error, match=message):
        ft.compute_fourier(flicker(), 12, reference=reference)


def test_coherence_of_the_phase_coded_recording(real_data):
    epochs = ft.datasets.ssvep_phase_coded()
    # Computed with NumPy alone.
    as_recorded = [0.0472, 0.0134, 0.0052, 0.0745, 0.0051, 0.0637, 0.0107, 0.0940]
    subtracted = [0.0344, 0.1506, 0.3637, 0.2475, 0.2362, 0.2263, 0.3279, 0.4489]
    phases = epochs.metadata["stimulus_phase"]
    for reference, expected in ((None, as_recorded), (phases, subtracted)):
        coefs = ft.compute_fourier(
            epochs, range(8, 16), reference=reference, detrend=False, tmin=0.2, picks=0
        )
        result = ft.phase_test(coefs.where(coefs.rate == coefs.freq))
        assert_allclose(result.coherence[0], expected, atol=5e-5)


def two_photodiodes():
    """Make epochs in which 60 and 64 Hz each have a random phase and a channel."""
    rng = np.random.default_rng(0)
    times = np.arange(1000) / 500
    left, right = (
        2 * np.pi * (rate * times + rng.uniform(size=(6, 1))) for rate in (60, 64)
    )
    brain = np.cos(left - 0.5) + 2 * np.cos(right - 1) + 3 * np.cos(2 * right - 2)
    data = np.stack([brain, np.cos(left), np.cos(right)], axis=1)
    data += 1e-4 * rng.standard_normal(data.shape)
    info = mne.create_info(["Oz", "left", "right"], 500, ["eeg", "misc", "misc"])
    return mne.EpochsArray(data, info)


@pytest.mark.parametrize("window", [None, 1])
def test_a_channel_for_each_tag(window):
    coefs = ft.compute_fourier(
        two_photodiodes(),
        [64, 60, 128],
        reference={60: "left", 64: "right"},
        window=window,
    )
    expected = np.array([2, 1, 3]) * np.exp(-1j * np.array([1, 0.5, 2]))
    assert np.abs(coefs.transpose(..., "freq").values - expected).max() < 1e-3


def test_a_channel_for_each_tag_is_checked():
    epochs, diodes = two_photodiodes(), {60: "left", 64: "right"}
    for options in ({"window": 0.1}, {"tmax": 0.1}):
        with pytest.warns(RuntimeWarning) as caught:
            ft.compute_fourier(epochs, 60, reference=diodes, **options)
        assert "cannot keep 60 and 64 Hz apart" in str(caught[0].message)
    with pytest.warns(
        RuntimeWarning, match="rhythm in the reference 'right' is 64.000"
    ):
        ft.compute_fourier(epochs, 60, reference={60: "right"})
    with pytest.raises(ValueError, match="no channel for 4 Hz"):
        ft.compute_fourier(epochs, [60, 4], reference=diodes)
    with pytest.raises(ValueError, match="Did you mean 'left'"):
        ft.compute_fourier(epochs, 60, reference={60: "Left"})
    with pytest.raises(TypeError, match="a channel name for each rate"):
        ft.compute_fourier(epochs, 60, reference={"left": 60})
