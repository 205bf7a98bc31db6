"""The labels that say how to judge a value: its chance level, count and kind."""

import logging
import re

import mne
import numpy as np
import pytest
import scipy.integrate
import scipy.special
import xarray as xr
from numpy.testing import assert_allclose
from reference import METRICS, as_epochs, base_data, cosine

import mne_freqtag as ft
from mne_freqtag._labels.values import describe


def noise_coefs(counts, seed=0, n_channels=3):
    """Complex noise, with ``counts`` epochs in the conditions "a", "b" and so on."""
    parts = np.random.default_rng(seed).standard_normal((2, sum(counts), n_channels))
    conditions = np.repeat(list("abc"[: len(counts)]), counts)
    return xr.DataArray(
        parts[0] + 1j * parts[1],
        dims=["epoch", "channel"],
        coords={"condition": ("epoch", conditions), "channel": np.arange(n_channels)},
    )


def by_condition(coefs):
    return coefs.groupby("condition").map(ft.phase_test, method="rayleigh")


def test_each_condition_keeps_its_own_chance_level():
    result = by_condition(noise_coefs([15, 60], n_channels=4000))
    for name in ("itc", "ppc", "coherence"):
        mean = result[name].mean("channel")
        assert_allclose(mean - describe(mean).chance, 0, atol=0.004)
    second = result.itc.sel(condition="b").rename("mine")
    assert describe(second).chance == pytest.approx(np.sqrt(np.pi / 240), abs=1e-3)


def test_counts_and_levels_outlast_stacking():
    counts = [[15, 60], [20, 50]]
    stack = ft.stack_subjects([by_condition(noise_coefs(own)) for own in counts])
    assert_allclose(describe(stack.coherence).chance, 1 / np.array(counts))
    for name, remedy in {"itc": "ppc", "coherence": "ppc", "amplitude": "comp"}.items():
        found, advice = describe(stack[name].mean("channel")).biasing_counts
        assert found.values.tolist() == counts
        assert remedy in advice
    assert (
        describe(stack.ppc).biasing_counts
        is describe(stack.phase).biasing_counts
        is None
    )
    angles = [name for name in stack if describe(stack[name]).is_angle]
    assert angles == ["phase", "phase_ci_low", "phase_ci_high"]
    assert describe(stack.phase.rename("mine").isel(channel=0)).is_angle
    assert not describe(stack.amplitude.assign_attrs(units="rad")).is_angle


def test_the_count_lies_only_along_what_changes_it():
    coefs = noise_coefs([10]).expand_dims(time=2).copy()
    coefs[{"channel": 0}] = np.nan
    assert ft.phase_test(coefs, "rayleigh").nave.values.tolist() == 10
    coefs[{"time": 1, "epoch": [0, 1]}] = np.nan
    level = describe(ft.phase_test(coefs, "rayleigh").coherence.mean("channel")).chance
    assert level.dims == ("time",)
    assert_allclose(level, [1 / 10, 1 / 8])


def test_transformed_values_have_no_known_level():
    itc = ft.phase_test(noise_coefs([10]), "rayleigh").itc
    with xr.set_options(keep_attrs=True):
        assert describe(np.log(itc)).chance is describe(100 * itc).chance is None


def test_values_from_elsewhere_can_be_given_a_level():
    values = xr.DataArray([1.0, 2.0], dims="subject", name="snr")
    assert describe(values).chance is describe(values).biasing_counts is None
    assert describe(values.assign_attrs(null_level=1.1)).chance == 1.1
    assert describe(values.assign_coords(n_noise_bins=6)).chance == 1.2


def noise_epochs(n_epochs=6, n_times=500, seed=0):
    data = np.random.default_rng(seed).standard_normal((n_epochs, 4, n_times))
    return as_epochs(1e-6 * data)


def test_exact_levels_of_two_noise_bins():
    snr = ft.compute_snr(noise_epochs(), n_neighbors=1)
    assert describe(snr.at(20)).chance == 2

    # E[1 / S] for a sum S of Rayleigh amplitudes, through their Laplace transform.
    def laplace(t):
        return 1 - t * np.sqrt(np.pi) / 2 * scipy.special.erfcx(t / 2)

    inverse, _ = scipy.integrate.quad(lambda t: laplace(t) ** 2, 0, np.inf)
    level = describe(snr.as_metric("amplitude_snr").to_xarray()).chance
    assert level == pytest.approx(np.sqrt(np.pi) * inverse, abs=0.003)
    assert describe(snr.as_metric("zscore").at(20)).chance is None


@pytest.mark.parametrize("n_trim", [0, 1])
def test_the_level_of_a_difference_ignores_the_response(n_trim):
    quiet = noise_epochs()
    tagged = as_epochs(quiet.get_data() + cosine(20, 500))
    first, second = (
        ft.sum_harmonics(ft.compute_snr(each, n_trim=n_trim), [20, 40])
        for each in (quiet, tagged)
    )
    for name in set(first) - {"noise_amplitude"}:
        assert_allclose(
            describe(first[name]).chance, describe(second[name]).chance, 1e-6
        )


def test_a_level_in_volts_is_not_taken_for_microvolts():
    summed = ft.sum_harmonics(ft.compute_snr(noise_epochs(), n_trim=1), [20, 40])
    assert describe(1e6 * summed.corrected_amplitude).chance is None
    assert describe(1e6 * summed.amplitude).chance is None
    untrimmed = ft.sum_harmonics(ft.compute_snr(noise_epochs()), [20, 40])
    assert describe(1e6 * untrimmed.corrected_amplitude).chance == 0


def test_an_unknown_level_is_not_taken_from_the_attribute():
    epochs = noise_epochs()
    welch = ft.SNRSpectrum(epochs.compute_psd("welch", n_fft=125))
    for snr in (welch, ft.compute_snr(epochs).average("median")):
        assert snr.at(20).attrs["null_level"] == 1
        assert describe(snr.at(20)).chance is None


def test_which_values_are_biased_by_their_count():
    def biased(snr):
        sums = ft.sum_harmonics(snr, [20, 40])
        return {
            name for name in sums if describe(sums[name].mean("channel")).biasing_counts
        }

    epochs = noise_epochs()
    trials, waveform = ft.compute_snr(epochs), ft.compute_snr(epochs.average())
    all_but_power = set(METRICS) - {"snr", "corrected_power"}
    assert biased(waveform) == all_but_power
    assert biased(ft.compute_snr(epochs.average(by_event_type=True))) == all_but_power
    assert "corrected_power" in biased(ft.compute_snr(epochs.average(), n_trim=1))
    assert biased(trials.average()) == {"amplitude_snr", "zscore"}
    assert not biased(trials)
    assert not biased(ft.grand_average([waveform, waveform]))
    assert describe(trials.average().at(20)).biasing_counts is None
    assert describe(trials.average("median").at(20)).biasing_counts[0] == 6
    counts, advice = describe(waveform.to_xarray()).biasing_counts
    assert counts == 6
    assert "corrected_power" in advice


def test_single_averages_keep_their_counts_when_joined():
    epochs = noise_epochs()
    snrs = [ft.compute_snr(epochs[:n].average(), tags=20) for n in (4, 2)]
    joined = xr.concat(
        [snr.at(20) for snr in snrs], "condition", coords="different", compat="equals"
    )
    assert describe(joined).biasing_counts[0].values.tolist() == [4, 2]
    assert joined.tags.tolist() == [20]


@pytest.mark.parametrize(
    "function", [ft.phase_test, ft.sequential_test, ft.apparent_latency]
)
def test_pooled_conditions_are_named_with_advice_that_runs(function, caplog):
    data = base_data(500, n_epochs=12) + cosine(20, 500)
    coefs = ft.compute_fourier(as_epochs(data), [12, 20], picks="Oz")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(logging.getLogger("mne"), "propagate", True)
        function(coefs, verbose=True)
        advice = re.search(r"'a/x', 'b/x' are pooled.* use (\S+.*\))", caplog.text)[1]
        caplog.clear()
        with mne.use_log_level(True):
            apart = eval(advice, {"ft": ft, "coefs": coefs, "name": "a/x"})
    assert "pooled" not in caplog.text
    assert apart.condition.size == (6 if function is ft.sequential_test else 2)


def test_phase_locking_keeps_tags_and_names_what_it_pooled():
    result = ft.phase_test(noise_coefs([5, 5]).assign_attrs(tags=[12]), "rayleigh")
    assert (result.itc.tags, result.itc.pooled) == ([12], ["a", "b"])
    coefs = noise_coefs([5, 5], n_channels=2)
    apart = coefs.where((coefs.condition == "a") == (coefs.channel == 0))
    assert "pooled" not in ft.phase_test(apart, "rayleigh").attrs
