"""compare, without permutations."""

import mne
import numpy as np
import pytest
import scipy.stats
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from random_designs import SEEDS, UNITS, by_chance, draw, grouped, paired

import mne_freqtag as ft


def points(z):
    return np.column_stack([z.real, z.imag])


def check_f(result, f_value, df1, df2):
    found = [result.f_value, result.df1, result.df2, result.p_value]
    assert_allclose(found, [f_value, df1, df2, scipy.stats.f.sf(f_value, df1, df2)])


@given(SEEDS, st.integers(4, 20), UNITS)
def test_paired_t_equals_scipy_with_subjects_missing(seed, n, unit):
    data = (draw(seed, n, 2, 3) + 100) * unit
    data[0, 0, 1], data[1, 1, 1] = np.nan, np.inf
    result = ft.compare(paired(data))
    for channel, kept in enumerate([data[..., 0], data[2:, :, 1], data[..., 2]]):
        found, expected = result.isel(channel=channel), scipy.stats.ttest_rel(*kept.T)
        check_f(found, expected.statistic**2, 1, len(kept) - 1)
        d = kept[:, 0] - kept[:, 1]
        assert_allclose(
            [found.t_value, found.n, found.difference, found.effect_size],
            [expected.statistic, len(kept), d.mean(), d.mean() / d.std(ddof=1)],
        )


@by_chance
@given(SEEDS, st.integers(2, 9), UNITS, st.sampled_from(["auto", "welch", "hotelling"]))
def test_independent_t_equals_scipy(seed, n, unit, method):
    a, b = draw(seed, n) * unit, (draw(seed + 1, 7) + 1) * unit
    result = ft.compare(grouped(np.append(a, np.nan), b), method=method)
    expected = scipy.stats.ttest_ind(a, b, equal_var=method != "welch")
    check_f(result, expected.statistic**2, 1, expected.df)
    sd = np.sqrt((n * a.var() + 7 * b.var()) / (n + 5))
    assert_allclose(
        [result.t_value, result.n, result.difference, result.effect_size],
        [expected.statistic, n + 7, a.mean() - b.mean(), (a.mean() - b.mean()) / sd],
    )


@by_chance
@given(SEEDS, st.integers(3, 5))
def test_anovas_equal_scipy_and_mne(seed, k):
    groups = [draw(seed + g, 4 + g) + g / 2 for g in range(k)]
    n = sum(map(len, groups))
    result = ft.compare(grouped(*groups))
    check_f(result, scipy.stats.f_oneway(*groups).statistic, k - 1, n - k)
    assert "difference" not in result

    data = draw(seed, 9, k, 2) + 5 * draw(seed + 1, 9, 1, 1)
    result = ft.compare(paired(data))
    assert_allclose(
        [result.f_value, result.p_value], mne.stats.f_mway_rm(data, [k], "A")
    )
    for channel in range(2):
        covariance = np.cov(data[..., channel].T)
        centring = np.eye(k) - 1 / k
        variances = np.linalg.eigvalsh(centring @ covariance @ centring)
        eps = variances.sum() ** 2 / ((k - 1) * (variances**2).sum())
        found = result.isel(channel=channel)
        p = scipy.stats.f.sf(found.f_value, eps * (k - 1), eps * 8 * (k - 1))
        assert_allclose([found.epsilon, found.p_greenhouse_geisser], [eps, p])


def test_welch_anova_follows_its_formula():
    groups = [draw(g, 5 + 3 * g) * (g + 1) for g in range(4)]
    n = np.array([len(group) for group in groups])
    means = np.array([group.mean() for group in groups])
    w = n / np.array([group.var(ddof=1) for group in groups])
    h = np.sum((1 - w / w.sum()) ** 2 / (n - 1))
    f_value = w @ (means - w @ means / w.sum()) ** 2 / 3 / (1 + 4 * h / 15)
    result, everyone = ft.compare(grouped(*groups), method="welch"), np.hstack(groups)
    check_f(result, f_value, 3, 5 / h)
    share = n @ (means - everyone.mean()) ** 2 / (n.sum() * everyone.var())
    assert_allclose(result.partial_eta_squared, share)


@by_chance
@given(SEEDS, st.integers(2, 4), UNITS)
def test_complex_tests_follow_their_formulas(seed, k, unit):
    z = (draw(seed, 10, k, dtype=complex) + np.arange(k) * 0.5j) * unit
    effect = 10 * np.sum(abs(z.mean(0) - z.mean()) ** 2)
    error = np.sum(abs(z - z.mean(0) - z.mean(1, keepdims=True) + z.mean()) ** 2)
    check_f(ft.compare(paired(z)), 9 * effect / error, 2 * (k - 1), 18 * (k - 1))

    groups = [z[g:, g] for g in range(k)]
    n, mean = sum(map(len, groups)), np.concatenate(groups).mean()
    effect = sum(len(g) * abs(g.mean() - mean) ** 2 for g in groups)
    error = sum(len(g) * g.var() for g in groups)
    f_value = effect / (k - 1) / (error / (n - k))
    check_f(ft.compare(grouped(*groups)), f_value, 2 * (k - 1), 2 * (n - k))


@by_chance
@given(SEEDS, st.integers(2, 4), UNITS, st.sampled_from([float, complex]))
def test_paired_hotelling_follows_its_formula(seed, k, unit, dtype):
    z = (draw(seed, 10, k, dtype=dtype) + np.arange(k) / 2) * unit
    d = np.diff(z) if dtype is float else points(np.diff(z))
    q = d.shape[1]
    distance = d.mean(0) @ np.linalg.solve(np.atleast_2d(np.cov(d.T)), d.mean(0))
    result = ft.compare(paired(z), method="hotelling")
    check_f(result, 10 * distance * (10 - q) / (9 * q), q, 10 - q)
    if k == 2:
        assert_allclose(result.effect_size**2, distance)
        assert_allclose(result.difference, np.mean(z[:, 0] - z[:, 1]))


@by_chance
@given(SEEDS, st.integers(2, 4), UNITS)
def test_independent_hotelling_is_wilks_test(seed, k, unit):
    groups = [(draw(seed + g, 5 + g, dtype=complex) + g) * unit for g in range(k)]
    n = sum(map(len, groups))
    within = sum((len(g) - 1) * np.cov(points(g).T) for g in groups)
    total = (n - 1) * np.cov(points(np.concatenate(groups)).T)
    wilks = np.linalg.det(within) / np.linalg.det(total)
    result = ft.compare(grouped(*groups), method="hotelling")
    if k == 2:
        check_f(result, (1 / wilks - 1) * (n - 3) / 2, 2, n - 3)
        d = points(groups[0].mean() - groups[1].mean())[0]
        assert_allclose(result.effect_size**2, d @ np.linalg.solve(within / (n - 2), d))
    else:
        f_value = (wilks**-0.5 - 1) * (n - k - 1) / (k - 1)
        check_f(result, f_value, 2 * (k - 1), 2 * (n - k - 1))


def test_labels_dimension_order_and_lazy_input():
    values = paired(draw(0, 8, 2, 3)).assign_attrs(units="V", long_name="Amplitude")
    values = values.assign_coords(
        channel=list("xyz"), ch_type=("channel", ["eeg"] * 3), age=("subject", range(8))
    )
    before = values.copy(deep=True)
    result = ft.compare(values, correction="fdr")
    assert values.identical(before)
    assert set(result.coords) == {"channel", "ch_type"}
    assert result.difference.attrs["units"] == "V"
    assert result.difference.long_name == "Amplitude, a - b"
    expected = scipy.stats.false_discovery_control(result.p_uncorrected)
    assert_allclose(result.p_value, expected)
    assert ft.compare(values.T, correction="fdr").identical(result)
    pytest.importorskip("dask")
    assert ft.compare(values.chunk(subject=1), correction="fdr").identical(result)


def test_moduli_of_coefficients_are_called_amplitudes():
    signed = paired(draw(0, 8, 2, 3)).assign_attrs(long_name="Fourier coefficient")
    signed = signed.copy(data=signed - signed.mean())
    moduli = signed.copy(data=abs(signed))
    assert ft.compare(moduli).difference.long_name == "Amplitude, a - b"
    assert ft.compare(signed).difference.long_name == "Fourier coefficient, a - b"


def test_the_order_of_levels_and_unlabelled_subjects():
    labels = np.array(["z", "a", None, "z", "a", np.nan, "a", "z"], object)
    data = np.array([5, 1, 99, 6, 2, 99, 3, 7])
    subjects = xr.DataArray(data, {"group": ("subject", labels)}, "subject")
    result = ft.compare(subjects, "group")
    assert (result.levels, result.difference, result.n) == (["z", "a"], 4, 6)
    result = ft.compare(subjects.rename(subject="epoch"), "group", dim="epoch")
    assert (result.levels, result.difference) == (["a", "z"], -4)


def test_trials_of_one_subject():
    epochs = ft.simulate_tagged_epochs({"tagged": 20, "rest": []}, seed=0)
    coefs = ft.compute_fourier(epochs, [20, 23], picks="Oz")
    p_values = ft.compare(coefs, dim="epoch").p_value.squeeze()
    assert p_values[0] < 0.001 and p_values[1] > 0.01


@pytest.mark.parametrize("method", ["auto", "hotelling"])
def test_the_nyquist_bin_of_whole_spectra_gives_no_warning(method):
    epochs = mne.EpochsArray(draw(0, 60, 40, 8), mne.create_info(40, 8, "eeg"))
    coefs = ft.compute_fourier(epochs, detrend=False)
    assert coefs.freq[-1] == 4
    subjects = coefs.rename(epoch="subject")
    subjects = subjects.assign_coords(condition=("subject", np.arange(60) % 2))
    for result in (
        ft.compare(subjects, method=method),
        ft.phase_test(coefs, "t2circ" if method == "auto" else method),
    ):
        assert result.p_value.sel(freq=[1, 2, 3]).notnull().all()


def test_untestable_channels_are_nan_with_a_reason():
    data = draw(0, 6, 2, 4)
    data[..., 1] = np.nan
    assert np.isnan(ft.compare(paired(data)).p_value).values.tolist() == [0, 1, 0, 0]
    data[1:, 0, 2], data[..., 3] = np.nan, 0.1
    for values in (paired(data), grouped(data[1:, 0], data[:, 1])):
        with pytest.warns(RuntimeWarning, match="Some tests are NaN"):
            result = ft.compare(values, correction="max")
        assert np.isnan(result.p_value).values.tolist() == [0, 1, 1, 1]
    with pytest.warns(RuntimeWarning, match="All tests are NaN"):
        ft.compare(paired(data * np.nan), correction="max")


def stretch(z):
    return (6 * z.real + 1j * z.imag) * np.exp(0.7j)


@pytest.mark.parametrize("shape", [(20, 2), (20, 2, 64), (20, 3, 4)])
def test_elongated_scatter_names_hotellings_test(shape):
    z = stretch(draw(0, *shape, dtype=complex))
    for values in (paired(z), grouped(z[:, 0], z[:, 1])):
        with pytest.warns(RuntimeWarning, match="not round.*Hotelling"):
            ft.compare(values)
        ft.compare(values, method="hotelling")


def test_a_lack_of_sphericity_is_named_unless_the_effect_is_beyond_doubt():
    data = draw(0, 20, 4) * [8, 1, 1, 1]
    with pytest.warns(RuntimeWarning, match="Sphericity.*p_greenhouse_geisser"):
        ft.compare(paired(data))
    ft.compare(paired(data), method="hotelling")
    assert ft.compare(paired(data + [40, 0, 0, 0])).p_greenhouse_geisser < 1e-6


@pytest.mark.parametrize("n", [2, 3, 5])
def test_few_observations_of_many_spherical_levels_bring_no_warning(n):
    values = xr.DataArray(draw(0, n, 30), dims=["subject", "condition"])
    assert ft.compare(values).df1 == 29


@pytest.mark.parametrize(("sd", "word"), [(5, "small"), (0.1, "large")])
def test_unequal_variances_are_named_when_the_groups_differ_in_size(sd, word):
    with pytest.warns(RuntimeWarning, match=f"too {word}.*welch"):
        ft.compare(grouped(sd * draw(0, 12), draw(1, 40)))
    ft.compare(grouped(sd * draw(0, 12), draw(1, 40)), method="welch")
    ft.compare(grouped(sd * draw(0, 40), draw(1, 40)))


def test_less_evidence_of_unequal_variances_is_enough_if_it_decides_the_result():
    a, b = draw(0, 6), draw(1, 18)
    a = (a - a.mean()) * 2 / a.std()
    assert 0.005 < scipy.stats.levene(a, b).pvalue < 0.05
    ft.compare(grouped(a, b))
    assert ft.compare(grouped(a + 2, b), method="welch").p_value > 0.05
    with pytest.warns(RuntimeWarning, match="unequal variances"):
        assert ft.compare(grouped(a + 2, b)).p_value < 0.05


@pytest.mark.parametrize("dtype", [float, complex])
def test_good_data_get_no_warning_however_many_tests(dtype):
    data = draw(0, 24, 3, 3000, dtype=dtype)
    with_outlier = data * np.append(20, np.ones(23))[:, None, None]
    for values in (
        paired(data),
        paired(with_outlier),
        grouped(data[:8, 0], data[:, 1]),
    ):
        assert np.mean(ft.compare(values).p_value <= 0.05) < 0.06


@pytest.mark.parametrize(
    ("change", "options", "error", "message"),
    [
        (lambda v: v.to_dataset(name="snr"), {}, TypeError, "variable.*'snr'"),
        (lambda v: v.values, {}, TypeError, "DataArray of numbers"),
        (lambda v: v.astype(str), {}, TypeError, "DataArray of numbers"),
        (lambda v: v[..., :0], {}, ValueError, "empty"),
        (lambda v: v[:1], {}, ValueError, "at least 2 observations"),
        (lambda v: v[:2], {"method": "hotelling"}, ValueError, "at least 3"),
        (lambda v: v[:, 0], {}, ValueError, "two levels.*'a'"),
        (lambda v: v[:, :1], {}, ValueError, "two levels.*'a'"),
        (lambda v: v[:, [0, 0, 1]], {}, ValueError, "level twice"),
        (lambda v: v, {"dim": "epoch"}, ValueError, "no dimension 'epoch'"),
        (lambda v: v, {"factor": "subject"}, ValueError, "both 'subject'"),
        (lambda v: v, {"factor": "group"}, ValueError, "assign_coords"),
        (lambda v: v.swap_dims(condition="epoch"), {}, ValueError, "by='condition'"),
        (lambda v: grouped(*v.values[:, 0, :1]), {}, ValueError, "too few"),
        (lambda v: v, {"method": "welch"}, ValueError, "independent groups"),
        (lambda v: v, {"method": "t"}, ValueError, "'hotelling'"),
        (lambda v: v, {"correction": "tfce"}, ValueError, "'cluster'"),
        (lambda v: v, {"n_permutations": 10**9}, ValueError, "at most"),
        (lambda v: v, {"seed": "a"}, TypeError, "seed"),
    ],
)
def test_bad_input(change, options, error, message):
    with pytest.raises(error, match=message):
        ft.compare(change(paired(draw(0, 6, 3, 2))), **options)
