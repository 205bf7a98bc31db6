"""Results as text. The expected numbers come from SciPy and NumPy."""

import re

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import mne_freqtag as ft
from mne_freqtag import to_text


def study(seed=0, shift=0.5):
    """Simulate 12 subjects in three conditions; also give the values in µV."""
    rng = np.random.default_rng(seed)
    data = rng.normal(3, 1, (12, 3)) + [shift, 0, 0]
    values = xr.DataArray(
        data * 1e-6,
        {"subject": list("abcdefghijkl"), "condition": ["x", "y", "z"]},
        name="amplitude",
        attrs={"units": "V"},
    )
    return data, values.assign_coords(
        group=("subject", ["control", "patient"] * 6),
        site=("subject", ["A"] * 6 + ["B"] * 6),
        age=("subject", rng.normal(30, 5, 12)),
    )


def lines(result, **options):
    return to_text(result, **options).split("\n")


def bare(number, decimals=3):
    return f"{number:.{decimals}f}".replace("0.", ".", 1)


def test_a_paired_test():
    data, values = study()
    test, change = stats.ttest_rel(data[:, 0], data[:, 1]), data[:, 0] - data[:, 1]
    low, high = test.confidence_interval()
    assert to_text(ft.compare(values[:, :2])) == (
        f"x - y: t(11) = {test.statistic:.2f}, p = {bare(test.pvalue)}, "
        f"dz = {change.mean() / change.std(ddof=1):.2f}, "
        f"difference = {change.mean():.2f} µV, 95% CI [{low:.2f}, {high:.2f}]"
    )


def test_one_sample_gives_the_mean_and_the_level():
    data, values = study()
    test = stats.ttest_1samp(data[:, 1], 2.5, alternative="greater")
    result = ft.compare(values, None, against=2.5e-6, alternative="greater")
    assert to_text(result.sel(condition="y")) == (
        f"y: t(11) = {test.statistic:.2f}, p = {bare(test.pvalue)} (one-sided), "
        f"d = {test.statistic / 12**0.5:.2f}, M = {data[:, 1].mean():.2f} µV, "
        f"95% CI [{test.confidence_interval().low:.2f}, ∞], tested against 2.5 µV"
    )
    assert all("(one-sided; uncorrected)" in line for line in lines(result))


def test_welch_is_named_and_keeps_its_fractional_df():
    data, values = study()
    test = stats.ttest_ind(data[::2, 0], data[1::2, 0], equal_var=False)
    assert to_text(ft.compare(values[:, 0], "group", method="welch")).startswith(
        f"control - patient, x: t({test.df:.2f}) = {test.statistic:.2f}, "
        f"p = {bare(test.pvalue)} (Welch's test), d = "
    )


def greenhouse_geisser(data):
    """Give F, epsilon and partial eta squared of a repeated-measures ANOVA."""
    n, k = data.shape
    residuals = data - data.mean(0) - data.mean(1, keepdims=True) + data.mean()
    effect, error = n * np.sum((data.mean(0) - data.mean()) ** 2), np.sum(residuals**2)
    cov = residuals.T @ residuals
    epsilon = np.trace(cov) ** 2 / ((k - 1) * np.sum(cov**2))
    return effect / error * (n - 1), epsilon, effect / (effect + error)


def test_repeated_measures_are_reported_by_greenhouse_and_geisser():
    data, values = study()
    f, epsilon, eta = greenhouse_geisser(data)
    p = stats.f.sf(f, 2 * epsilon, 22 * epsilon)
    expected = (
        f"condition: F({2 * epsilon:.2f}, {22 * epsilon:.2f}) = {f:.2f}, p = {bare(p)} "
        f"(Greenhouse–Geisser ε = {bare(epsilon, 2)}), ηp² = {bare(eta, 2)}"
    )
    assert to_text(ft.compare(values)) == expected
    assert to_text(ft.compare(values, ["condition"])) == expected
    assert to_text(ft.compare(values, correction="holm")) == (
        f"condition: F(2, 22) = {f:.2f}, p = {bare(stats.f.sf(f, 2, 22))} (sphericity "
        f"assumed; Holm-corrected for 1 test), ηp² = {bare(eta, 2)}, uncorrected "
        f"p = {bare(p)} with Greenhouse–Geisser ε = {bare(epsilon, 2)}"
    )


def test_a_mixed_anova_has_a_line_for_each_effect():
    data, values = study()
    change = data[:, 0] - data[:, 1]
    t, p = stats.ttest_ind(change[::2], change[1::2])
    result = ft.compare(values[:, :2], ["group", "condition"])
    expected = (
        f"group × condition: F(1, 10) = {t**2:.2f}, p = {bare(p)}, "
        f"ηp² = {bare(t**2 / (t**2 + 10), 2)}"
    )
    assert lines(result)[2:] == [expected]
    assert to_text(result.sel(effect="group:condition")) == expected


def test_pairs_name_their_correction():
    data, values = study()
    pairs = [(0, 1), (0, 2), (1, 2)]
    p = stats.false_discovery_control(
        [stats.ttest_rel(data[:, a], data[:, b]).pvalue for a, b in pairs]
    )
    found = lines(ft.compare(values, pairwise=True, correction="fdr"))
    for line, name, own in zip(found, ["x - y", "x - z", "y - z"], p, strict=True):
        assert line.startswith(f"{name}: t(11)")
        assert f"p = {bare(own)} (FDR-corrected for 3 tests), dz" in line


def test_the_correction_is_named_after_other_variables_are_dropped():
    result = ft.compare(study()[1], pairwise=True, correction="holm")[["p_value"]]
    assert all(line.endswith("(Holm-corrected for 3 tests)") for line in lines(result))


def test_results_of_a_groupby_are_named_by_their_group():
    data, values = study()
    found = lines(values[:, :2].groupby("site").map(ft.compare))
    for line, site, own in zip(found, "AB", np.split(data, 2), strict=True):
        t = stats.ttest_rel(own[:, 0], own[:, 1]).statistic
        assert line.startswith(f"x - y, {site}: t(5) = {t:.2f}, ")


def test_each_line_has_its_own_direction_if_the_order_of_groups_differs():
    data, values = study()
    groups = ["control", "patient"] * 3 + ["patient", "control"] * 3
    values = values[:, 0].assign_coords(group=("subject", groups))
    found = lines(values.groupby("site").map(ft.compare, factor="group"))
    names = ["control - patient, x, A", "patient - control, x, B"]
    for line, name, own in zip(found, names, np.split(data[:, 0], 2), strict=True):
        t = stats.ttest_ind(own[::2], own[1::2]).statistic
        assert line.startswith(f"{name}: t(4) = {t:.2f}, ")


def test_cells_follow_the_fixed_order_of_their_groups():
    participants = pd.DataFrame(
        {"group": pd.Categorical(["old", "young"], ["young", "old"], ordered=True)},
        ["a", "b"],
    )
    values = {"a": xr.DataArray(1.0), "b": xr.DataArray(2.0)}
    assert lines(ft.stack_subjects(values, participants=participants)) == [
        "young: M = 2.00, n = 1",
        "old: M = 1.00, n = 1",
    ]


def test_rescaled_values_have_their_own_unit():
    data, values = study()
    change = 100 * (data[:, 1] / data[:, 0] - 1)
    percent = ft.rescale(values, "percent", baseline={"condition": "x"})
    assert lines(percent.drop_vars("group"))[0] == (
        f"y: M = {change.mean():.2f}%, SD = {change.std(ddof=1):.2f}, n = 12, "
        "measure: Amplitude, change from x"
    )


def test_a_p_at_the_floor_of_the_permutations():
    result = ft.compare(study(shift=9)[1][:8, :2], correction="max")
    # Eight signs can be flipped in 256 ways, and half of them mirror the others.
    assert (
        "p ≤ .008 (corrected by the maximum statistic over 1 test; the smallest p "
        "that 128 permutations allow)"
    ) in to_text(result)


def test_correlations():
    data, values = study()
    test = stats.pearsonr(data[:, 0], values.age)
    low, high = test.confidence_interval()
    assert to_text(ft.correlate(values[:, 0], "age")) == (
        f"age, x: r(10) = {bare(test.statistic, 2)}, p = {bare(test.pvalue)}, "
        f"95% CI [{bare(low, 2)}, {bare(high, 2)}]"
    )
    rho = stats.spearmanr(data[:, 0], values.age).statistic
    text = to_text(ft.correlate(values[:, 0], "age", method="spearman"))
    assert text.startswith(f"age, x: rs(10) = {bare(rho, 2)}, ")


def test_complex_values_name_their_test():
    data, values = study()
    coefs = (values[:, 0].drop_vars("condition") * 1j + data[:, 1] * 1e-6).assign_attrs(
        units="V"
    )
    mean = data[:, 1].mean() + 1j * data[:, 0].mean()
    polar = f"coherent mean = {abs(mean):.2f} µV at {np.angle(mean, deg=True):.0f}°"
    text = to_text(ft.compare(coefs, None, method="hotelling"))
    assert text.startswith("F(2, 10) = ") and "(Hotelling's test), Mahalanobis" in text
    assert text.endswith(f"{polar}, tested against 0")
    assert to_text(coefs.drop_vars("group")) == f"{polar}, n = 12"


def course():
    data = np.random.default_rng(1).normal(0, 1, (12, 2, 60))
    data[:, 0, 10:15] += 3
    labels = {"subject": range(12), "condition": ["x", "y"], "time": np.arange(60) / 10}
    return data, xr.DataArray(data, labels)


def test_a_line_for_each_cluster():
    data, values = course()
    t, p = stats.ttest_rel(data[:, 0], data[:, 1])
    assert (p[10:15] < 0.05).all() and (p[[9, 15]] > 0.05).all()
    result = ft.compare(values, correction="cluster", n_permutations=200, seed=0)
    found = lines(result)
    assert len(found) == result.cluster.max()
    assert found[0] == (
        f"x - y, cluster 1: mass = {t[10:15].sum():.2f}, p ≤ .005 (cluster-corrected; "
        "the smallest p that 200 permutations allow), "
        f"mean dz = {t[10:15].mean() / 12**0.5:.2f}, 1 s to 1.4 s"
    )
    assert lines(result.sel(time=slice(1.15, 1.45)))[0].endswith(
        "1.2 s to 1.4 s, only part of this cluster is in the selection"
    )
    assert to_text(result.sel(time=[0.9])) == "x - y: no cluster"


def test_joined_cluster_tests_keep_their_clusters_apart():
    values = course()[1].assign_coords(site=("subject", ["A", "B"] * 6))
    result = values.groupby("site").map(ft.compare, correction="cluster")
    names = [line.split(":")[0] for line in lines(result)]
    assert names == [
        f"x - y, {site}, cluster {number + 1}"
        for site in "AB"
        for number in range(int(result.cluster.sel(site=site).max()))
    ]


@pytest.mark.parametrize("alpha", [0.05, 0.001])
def test_a_large_result_gives_its_significant_lines_and_a_count(alpha):
    data, values = course()
    found = np.flatnonzero(stats.ttest_rel(data[:, 0], data[:, 1]).pvalue <= alpha)
    *listed, count = lines(ft.compare(values), alpha=alpha)
    assert [line.split(":")[0] for line in listed] == [
        f"x - y, {index / 10:g} s" for index in found
    ]
    assert count.startswith(
        f"{len(found)} of 60 tests are significant at p ≤ {str(alpha)[1:]} "
        "(uncorrected);"
    )


@pytest.fixture(scope="module")
def recordings():
    return [
        ft.simulate_tagged_epochs(12, n_epochs=12, duration=4, seed=seed).pick(
            ["Oz", "Cz"]
        )
        for seed in range(3)
    ]


def test_the_p_of_a_peak_follows_from_the_numbers_beside_it(recordings):
    snr = ft.compute_snr(recordings[0].average())
    single = lines(ft.detect(snr, 12))[1]
    df1, df2, f, p = re.search(r"F\((.+), (.+)\) = (.+), p = (\S+)", single).groups()
    assert single.startswith("Cz, 12 Hz: power ratio = ")
    assert stats.f.sf(*map(float, (f, df1, df2))) == pytest.approx(float(p), abs=0.01)
    pooled = lines(ft.detect(snr, [12, 24], pool=True))[1]
    df, chi, p = re.search(r"χ²\((.+)\) = (.+), p = (\S+)", pooled).groups()
    assert stats.chi2.sf(float(chi), float(df)) == pytest.approx(float(p), abs=0.01)
    assert "frequencies pooled" in pooled
    assert lines(ft.detect(snr, 12).p_value)[0] == "Oz, 12 Hz: p < .001"


@pytest.mark.parametrize(("method", "df"), [("t2circ", 22), ("hotelling", 10)])
def test_phase_tests(recordings, method, df):
    coefs = ft.compute_fourier(recordings[0], 12, picks="Cz")
    text = to_text(ft.phase_test(coefs, method))
    f, p = re.search(rf"F\(2, {df}\) = (.+?), p = (\S+),", text).groups()
    assert stats.f.sf(float(f), 2, df) == pytest.approx(float(p), abs=0.01)
    assert f"ITC = {bare(abs(np.mean(coefs.values / abs(coefs.values))), 2)}" in text
    assert f"phase = {np.angle(coefs.values.mean(), deg=True):.0f}°" in text


def test_a_sequential_test_gives_its_last_look(recordings):
    result = ft.sequential_test(ft.compute_fourier(recordings[0], 12, picks="Oz"))
    assert to_text(result) == (
        f"Oz, 12 Hz: p = {bare(result.p_value[-1].item())} (sequential test), n = 12, "
        f"significant from n = {result.n_to_detect.item():.0f}"
    )


@pytest.mark.parametrize("test", ["detect", "phase_test", "sequential_test"])
def test_a_stack_of_tests_counts_who_responds(recordings, test):
    results = [
        ft.detect(ft.compute_snr(epochs.average()), 12)
        if test == "detect"
        else getattr(ft, test)(ft.compute_fourier(epochs, 12))
        for epochs in recordings
    ]
    assert lines(ft.stack_subjects(results), alpha=0.01) == [
        "Oz, 12 Hz: 3 of 3 subjects (100%) respond at p ≤ .01 (uncorrected)",
        "Cz, 12 Hz: 0 of 3 subjects (0%) respond at p ≤ .01 (uncorrected)",
    ]


def test_doubtful_and_untested_subjects_are_not_counted_as_responding():
    stack = xr.Dataset(
        {
            "p_value": ("subject", [0.01, 0.01, 0.5, np.nan, 0.05]),
            "doubtful": ("subject", [False, True, False, False, False]),
        },
        {"group": ("subject", ["a"] * 4 + ["b"])},
    )
    assert lines(stack) == [
        "a: 1 of 3 subjects (33%) responds at p ≤ .05, not counting 1 doubtful "
        "response",
        "b: 1 of 1 subject (100%) responds at p ≤ .05",
    ]


def test_values_are_split_by_group_and_leave_out_what_is_missing():
    data, values = study()
    values[0, 0] = np.nan
    own = data[2::2, 0]
    found = lines(values)
    assert len(found) == 6
    assert found[0] == (
        f"control, x: M = {own.mean():.2f} µV, SD = {own.std(ddof=1):.2f}, n = 5"
    )


def test_too_many_cells_are_cut_short():
    *listed, note = lines(xr.DataArray(np.ones((2, 500)), dims=["subject", "vertex"]))
    assert listed[-1] == "vertex 199: M = 1.00, SD = 0.00, n = 2"
    assert note.startswith("These are the first 200 of 500 cells.")


def test_many_cells_of_subjects_list_those_with_the_most_responses():
    p_values = np.ones((3, 100))
    p_values[0, :60], p_values[1, 90] = 0.01, 0.01
    p_values[2, 90] = 0.01
    *listed, note = lines(xr.Dataset({"p_value": (("subject", "vertex"), p_values)}))
    assert listed[-1] == "vertex 90: 2 of 3 subjects (67%) respond at p ≤ .05"
    assert note.startswith("61 of 100 cells have a response at p ≤ .05; the 40 with")


def test_each_subject_counts_once_however_many_epochs_they_have():
    values = xr.DataArray(
        [[1.0, 3, 10], [20, 4, np.nan]],
        dims=["subject", "epoch"],
        coords={"condition": (("subject", "epoch"), [[*"aab"], ["b", "a", None]])},
    )
    assert lines(values) == [
        "a: M = 3.00, SD = 1.41, n = 2",
        "b: M = 15.00, SD = 7.07, n = 2",
    ]
    assert lines(values[0]) == ["a: M = 2.00, SD = 1.41, n = 2", "b: M = 10.00, n = 1"]


def test_phases_are_averaged_on_the_circle():
    angles = np.radians([170, -170, 160])
    mean, spread = np.degrees([stats.circmean(angles), stats.circstd(angles)])
    assert to_text(xr.DataArray(angles, dims="subject", name="phase")) == (
        f"circular M = {mean:.0f}°, circular SD = {spread:.0f}°, n = 3"
    )


def test_each_channel_type_has_its_own_unit():
    values = xr.DataArray(
        [2e-6, 3e-13],
        {"channel": ["Oz", "MEG1"]},
        attrs={"units": "V (eeg), T (mag)", "long_name": "Size"},
    ).assign_coords(ch_type=("channel", ["eeg", "mag"]))
    assert lines(values) == ["Oz: Size = 2.00 µV", "MEG1: Size = 300.00 fT"]


def test_an_estimate_has_its_interval(recordings):
    found = ft.estimate_rate(recordings[0], 24, ci=0.9)
    numbers = re.fullmatch(
        r"rate = (.+) Hz, 90% CI \[(.+), (.+)\], p < .001", to_text(found)
    )
    expected = [found[name].item() for name in ("rate", "ci_low", "ci_high")]
    width = expected[2] - expected[1]
    assert [*map(float, numbers.groups())] == pytest.approx(expected, abs=width / 20)


@settings(max_examples=25, deadline=None, derandomize=True)
@given(st.integers(-12, 9), st.integers(0, 99))
def test_a_mean_and_its_sd_keep_their_digits_at_any_scale(exponent, seed):
    data = np.random.default_rng(seed).normal(5, 1, 8) * 10.0**exponent
    text = to_text(xr.DataArray(data, dims="subject"))
    mean, spread = map(float, re.fullmatch("M = (.+), SD = (.+), n = 8", text).groups())
    assert mean == pytest.approx(data.mean(), rel=0.02, abs=0)
    assert spread == pytest.approx(data.std(ddof=1), rel=0.05, abs=0)


def test_bad_input():
    values = study()[1]
    with pytest.raises(TypeError, match="got list. Pass the result of a test"):
        to_text([1, 2])
    with pytest.raises(TypeError, match="must hold numbers"):
        to_text(values.group)
    with pytest.raises(TypeError, match="booleans.*whole result"):
        to_text(ft.compare(values).p_value < 0.05)
    with pytest.raises(ValueError, match="is empty"):
        to_text(values[:0])
    with pytest.raises(ValueError, match="alpha must be at most 1"):
        to_text(values, alpha=5)


def test_rank_tests():
    data, values = study()
    test = stats.wilcoxon(data[:, 0], data[:, 1])
    text = to_text(ft.compare(values[:, :2], method="rank"))
    assert text.startswith(f"x - y: W = {test.statistic:g}, z = ")
    assert f"p = {bare(test.pvalue)} (Wilcoxon signed-rank test), rank-bis" in text
    u, p = stats.mannwhitneyu(data[::2, 0], data[1::2, 0])
    result = ft.compare(values[:, 0], "group", method="rank")
    assert to_text(result) == (
        f"control - patient, x: U = {u:g}, z = {(u - 18) / 39**0.5:.2f}, p = {bare(p)} "
        f"(Mann-Whitney test), rank-biserial r = {bare(u / 18 - 1, 2)}, "
        f"AUC = {bare(u / 36, 2)}, n = 12"
    )
    assert ft.to_table(result)["contrast"].item() == "control - patient"
    chi, p = stats.friedmanchisquare(*data.T)
    assert to_text(ft.compare(values, method="rank")) == (
        f"condition: χ²(2) = {chi:.2f}, p = {bare(p)} (Friedman test), "
        f"Kendall's W = {bare(chi / 24, 2)}, n = 12"
    )
    h, p = stats.kruskal(*data[:, 0].reshape(4, 3).T)
    three = values[:, 0].assign_coords(group=("subject", list("abc") * 4))
    assert to_text(ft.compare(three, "group", method="rank")) == (
        f"group, x: H(2) = {h:.2f}, p = {bare(p)} (Kruskal-Wallis test), "
        f"ε² = {bare(h / 11, 2)}, n = 12"
    )


def test_welch_in_a_mixed_design():
    data, values = study()
    means = data.mean(axis=1)
    test = stats.ttest_ind(means[::2], means[1::2], equal_var=False)
    assert lines(ft.compare(values, ["group", "condition"], method="welch"))[
        0
    ].startswith(
        f"group: F(1, {test.df:.2f}) = {test.statistic**2:.2f}, "
        f"p = {bare(test.pvalue)} (Welch's test), ηp² "
    )


def test_contrasts_and_marginal_pairs():
    data, values = study()
    change, factors = data[:, 0] - data[:, 1], ["group", "condition"]
    error = np.sqrt((change[::2].var(ddof=1) + change[1::2].var(ddof=1)) / 2 / 12)
    test = f"t(10) = {change.mean() / error:.2f}, "
    result = ft.compare(values, factors, contrast={"condition": [1, -1, 0]})
    assert to_text(result).startswith(f"condition (x +1, y -1): {test}")
    (row,) = ft.to_table(result).to_dict("records")
    assert row["contrast"] == "condition (x +1, y -1)"
    assert row["difference_uV"] == pytest.approx(change.mean())
    first = lines(ft.compare(values, factors, pairwise="condition"))[0]
    assert first.startswith(f"x - y: {test}") and first.endswith("averaged over group")


def test_a_partial_correlation_names_its_covariate():
    data, values = study()
    values = values[:, 0].assign_coords(iq=("subject", data[:, 1]))
    precision = np.linalg.inv(np.cov([data[:, 0], values.age, data[:, 1]]))
    r = -precision[0, 1] / np.sqrt(precision[0, 0] * precision[1, 1])
    text = to_text(ft.correlate(values, "age", covariates="iq"))
    assert text.startswith(f"age, x: partial r(9) = {bare(r, 2)}, ")
    assert text.endswith("controlling for iq")


def test_the_intervals_of_a_coherent_mean(recordings):
    coefs = ft.compute_fourier(recordings[0], 12, picks="Oz")
    mean, result = coefs.values.mean(), ft.phase_test(coefs)
    along = 1e6 * (coefs.values.ravel() * abs(mean) / mean).real
    low, high = stats.ttest_1samp(along, 0).confidence_interval()
    assert f"amplitude = {along.mean():.2f} µV, 95% CI [{low:.2f}, {high:.2f}]" in (
        to_text(result)
    )
    (row,) = ft.to_table(result).to_dict("records")
    assert row["amplitude_ci_low_uV"] == pytest.approx(low)
    ends = np.degrees([row["phase_ci_low_rad"], row["phase_ci_high_rad"]]).round()
    assert "95% CI [{:.0f}°, {:.0f}°]".format(*ends + 0) in to_text(result)
    # With no response, an interval that is cut at zero keeps the amplitude's unit.
    noise = ft.phase_test(coefs.copy(data=coefs.values - 0.99 * mean))
    assert ft.to_table(noise)["amplitude_ci_low_uV"].item() == 0
    assert "95% CI the whole circle" in to_text(noise)


@pytest.mark.parametrize("name", ["confidence", "r", "itc", "method"])
def test_a_label_of_the_users_changes_only_the_name_of_a_line(name):
    values = study()[1][:, :2]
    plain = to_text(ft.compare(values)).partition(": ")[2]
    assert to_text(ft.compare(values.expand_dims({name: [3]}))) == (
        f"x - y, {name} 3: {plain}"
    )
