"""Equal responses in unequal numbers of trials. All data are simulated."""

import calibration_unequal as calibration
import mne
import numpy as np
import pytest
import xarray as xr

import mne_freqtag as ft

# Each channel is a study of its own.
INFO = mne.create_info(300, 32, "eeg")


def sums(counts, seed=0):
    """Stack subjects who have these numbers of trials in the conditions a and b."""
    rng, subjects = np.random.default_rng(seed), []
    response = np.cos(2 * np.pi * 6 * np.arange(64) / 32)
    for own in counts:
        evokeds = {
            name: mne.EvokedArray(
                response + rng.normal(0, 5 / n**0.5, (300, 64)), INFO, nave=n
            )
            for name, n in zip("ab", own, strict=True)
        }
        subjects.append(ft.sum_harmonics(ft.compute_snr(evokeds), [6]))
    return ft.stack_subjects(subjects, by="condition")


def test_four_trials_against_two_are_named_and_corrected_power_is_fair():
    study = sums([(4, 2)] * 20)
    for options in ({}, {"pairwise": True}, {"factor": ["condition"]}):
        with pytest.warns(RuntimeWarning, match=r"\(2 to 4\).*'corrected_power'"):
            biased = ft.compare(study.amplitude_snr, **options)
        assert (biased.p_value <= 0.05).mean() > 0.3
    assert (ft.compare(study.corrected_power).p_value <= 0.05).mean() < 0.08


def test_counts_that_go_with_a_group_or_a_measure_are_named():
    ages = np.arange(20)
    labels = {"age": ("subject", ages), "group": ("subject", ages < 10)}
    values = sums(np.c_[3 + ages, 3 + ages]).corrected_amplitude[..., 0]
    values = values.assign_coords(labels)
    with pytest.warns(RuntimeWarning, match="systematically with 'group'\\."):
        ft.compare(values, ["group", "condition"])
    with pytest.warns(RuntimeWarning, match="systematically with 'age'"):
        ft.correlate(values, "age")
    assert ft.compare(values, "condition").n == 20


def test_small_differences_bring_no_warning():
    values = sums([(60, 58)] * 20).corrected_amplitude[..., 0]
    assert ft.compare(values).n == 20


def test_counts_are_named_in_most_studies_where_they_differ_and_seldom_by_chance():
    rng, shares = np.random.default_rng(0), []
    for counts in ((20, 28), (24, 24)):
        studies = (calibration.itc_of_noise(rng, counts) for _ in range(40))
        warned = [calibration.warned("number of trials", s, "group") for s in studies]
        shares.append(np.mean(warned))
    assert shares[0] > 0.55 and shares[1] <= 0.15


def test_the_itc_of_noise_names_the_ppc():
    rng = np.random.default_rng(0)
    labels = {"condition": ("epoch", ["few"] * 15 + ["many"] * 60)}
    subjects = [
        xr.DataArray(np.exp(7j * rng.normal(size=75)), labels, "epoch")
        .groupby("condition")
        .map(ft.phase_test, method="rayleigh")
        for _ in range(20)
    ]
    study = ft.stack_subjects(subjects)
    with pytest.warns(RuntimeWarning, match=r"\(15 to 60\).*ppc"):
        assert ft.compare(study.itc).p_value < 0.01
    assert ft.compare(study.ppc).p_value > 0.05


def test_a_covariate_that_nobody_has_is_named_although_counts_differ():
    study = sums([(4, 2)] * 4).assign_coords(age=("subject", [np.nan] * 4))
    with pytest.raises(ValueError, match="Nobody along 'subject'"):
        ft.compare(study.corrected_amplitude, ["condition"], covariates="age")


def test_a_baseline_count_without_the_values_own_count_is_passed_over():
    values = sums([(4, 2)] * 6).corrected_amplitude[..., 0]
    change = ft.rescale(values, "difference", baseline={"condition": "b"})
    assert "baseline_nave" in change.coords
    assert ft.compare(change.drop_vars("nave"), None).n == 6
