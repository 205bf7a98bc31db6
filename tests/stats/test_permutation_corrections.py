"""The corrections "max" and "cluster", and the neighbours that clusters use."""

import itertools

import mne
import numpy as np
import pytest
import scipy.ndimage
import scipy.stats
import xarray as xr
from numpy.testing import assert_allclose, assert_array_equal

import mne_freqtag as ft
from mne_freqtag._io.download import fetch
from mne_freqtag._stats.adjacency import find_neighbors


def make_info(names=None, montage="biosemi32"):
    montage = mne.channels.make_standard_montage(montage)
    return mne.create_info(names or montage.ch_names, 100, "eeg").set_montage(montage)


INFO = make_info()
ADJACENCY = mne.channels.find_ch_adjacency(INFO, "eeg")[0]


def against_zero(data, dims=("channel",), **coords):
    both = np.stack([data, 0 * data], axis=1)
    return xr.DataArray(both, coords, ["subject", "condition", *dims])


def scalp(seed, n, *more):
    """Noise, and effects of opposite sign that meet at the midline."""
    side = np.sign([channel["loc"][0] for channel in INFO["chs"]])
    noise = np.random.default_rng(seed).standard_normal((n, *more, 32))
    return noise + 0.9 * np.where(side, side, 1)


def check_clusters(result, t_values, masks, p_values):
    assert_allclose(result.t_value, t_values)
    assert result.cluster.max() == len(masks) > 1
    for mask, p_value in zip(masks, p_values, strict=True):
        mask = mask.reshape(t_values.shape)
        assert_array_equal(result.cluster == result.cluster.values[mask][0], mask)
        assert_allclose(result.cluster_mass.values[mask], t_values[mask].sum())
        if p_value is not None:
            assert_allclose(result.p_value.values[mask], p_value)
    assert (result.p_value.values[result.cluster == 0] == 1).all()
    assert abs(result.cluster_mass).max() == abs(
        result.cluster_mass.values[result.cluster == 1][0]
    )


@pytest.mark.parametrize("n_times", [0, 4])
def test_exact_paired_clusters_equal_mne(n_times):
    data = scalp(0, 8, n_times) if n_times else scalp(0, 8)
    adjacency = (
        mne.stats.combine_adjacency(n_times, ADJACENCY) if n_times else ADJACENCY
    )
    expected = mne.stats.permutation_cluster_1samp_test(
        data, adjacency=adjacency, out_type="mask"
    )
    dims = ["time", "channel"] if n_times else ["channel"]
    values = against_zero(data, dims, channel=INFO.ch_names)
    # Neither the order of the channels nor that of the dimensions matters.
    mixed = values.isel(channel=np.random.default_rng(0).permutation(32)).T
    result = ft.compare(mixed, correction="cluster", info=INFO)
    assert result.p_floor == 1 / 128 and result.permutations == "all"
    check_clusters(result.sel(channel=INFO.ch_names).transpose(*dims), *expected[:3])


def test_independent_clusters_equal_mne():
    a, b = scalp(0, 12), np.random.default_rng(1).standard_normal((12, 32))
    t_values, masks, p_values, _ = mne.stats.permutation_cluster_test(
        [a, b],
        threshold=scipy.stats.t.isf(0.025, 22),
        stat_fun=mne.stats.ttest_ind_no_p,
        adjacency=ADJACENCY,
        n_permutations=10,
        out_type="mask",
    )
    coords = {"condition": ("subject", np.repeat([0, 1], 12)), "channel": INFO.ch_names}
    values = xr.DataArray(np.concatenate([a, b]), coords, ["subject", "channel"])
    result = ft.compare(values, correction="cluster", info=INFO, seed=0)
    check_clusters(result, t_values, masks, [None] * len(p_values))


def test_exact_maximum_equals_a_loop_over_scipy():
    data = scalp(0, 7)
    signs = np.array(list(itertools.product([1, -1], repeat=7)))[..., None]
    sizes = abs(scipy.stats.ttest_1samp(signs * data, 0, axis=1).statistic)
    expected = np.mean(sizes.max(axis=1)[:, None] >= sizes[0], axis=0)
    assert_allclose(ft.compare(against_zero(data), correction="max").p_value, expected)


def reference_p(results, correction):
    """Correct the first of ``(permutation, time)`` results by the others."""
    p_values = results.p_value.fillna(1).values
    if correction == "max":
        return np.mean(p_values.min(1)[:, None] <= p_values[0] * (1 + 1e-9), axis=0)
    name = next(n for n in ("t_value", "f_value", "statistic") if n in results)
    masses = np.zeros(p_values.shape)
    for row, p, values in zip(masses, p_values, results[name].values, strict=True):
        for sign in (1, -1):
            labels, count = scipy.ndimage.label((p < 0.05) & (sign * values > 0))
            for label in range(1, count + 1):
                row[labels == label] = abs(values[labels == label].sum())
    return np.mean(masses.max(1)[:, None] >= masses[0] * (1 - 1e-9), axis=0)


def sample(dtype, *shape):
    """Make data with an effect in the middle of the last axis, and one value lost."""
    parts = np.random.default_rng(1).standard_normal((*shape, 7, 2))
    data = parts @ [1, 1j] if dtype is complex else parts[..., 0]
    data[(0,) * len(shape) + (3,)] = np.nan
    return data, np.array([0, 1, 4, 4, 2, 0, -3])


by_chance = pytest.mark.filterwarnings("ignore:.*clearly", "ignore:Some tests are NaN")
corrections = pytest.mark.parametrize("correction", ["max", "cluster"])
dtypes = pytest.mark.parametrize("dtype", [float, complex])


@by_chance
@corrections
@pytest.mark.parametrize("method", ["t2circ", "hotelling", "rayleigh"])
def test_phase_test_equals_a_loop_over_signs(method, correction):
    data, effect = sample(complex, 7)
    signs = np.array(list(itertools.product([1, -1], repeat=7)))[..., None]
    every = xr.DataArray(signs * (data + effect / 2), dims=["order", "epoch", "time"])
    expected = reference_p(ft.phase_test(every, method), correction)
    result = ft.phase_test(every[0], method, correction=correction)
    assert_allclose(result.p_value, expected)
    assert expected.min() < 0.1
    if method == "t2circ":
        same = ft.phase_test(every[0], "msc", correction=correction)
        shared = same.drop_vars("statistic")
        xr.testing.assert_allclose(shared, result[list(shared)])


@by_chance
@corrections
@dtypes
@pytest.mark.parametrize(
    ("k", "n", "method"), [(2, 6, "auto"), (3, 4, "auto"), (3, 7, "hotelling")]
)
def test_paired_tests_equal_a_loop_over_orders(k, n, method, dtype, correction):
    data, effect = sample(dtype, n, k)
    data[:, 0] += effect
    if method == "hotelling":
        every = np.array(list(itertools.product([1, -1], repeat=n)))[..., None, None]
        every = every * data
    else:
        orders = list(itertools.product(itertools.permutations(range(k)), repeat=n))
        every = data[np.arange(n)[:, None], np.array(orders)]
    every = xr.DataArray(every, dims=["order", "subject", "condition", "time"])
    expected = reference_p(ft.compare(every, method=method), correction)
    result = ft.compare(every[0], method=method, correction=correction)
    assert_allclose(result.p_value, expected)
    assert expected.min() < 0.5


@by_chance
@corrections
@dtypes
@pytest.mark.parametrize("method", ["auto", "hotelling", "welch"])
@pytest.mark.parametrize(("sizes", "count"), [((4, 4), 35), ((3, 2, 2), 105)])
def test_groups_equal_a_loop_over_orders(sizes, count, method, dtype, correction):
    groups = np.repeat(np.arange(len(sizes)), sizes)
    data, effect = sample(dtype, len(groups))
    if len(sizes) > 2:
        data[0, 3] = 0
    data[groups == 0] += effect
    orders = np.argsort(sorted(set(itertools.permutations(groups.tolist()))), axis=1)
    coords = {"condition": ("subject", groups)}
    every = xr.DataArray(data[orders], coords, ["order", "subject", "time"])
    expected = reference_p(ft.compare(every, method=method), correction)
    if method == "welch":
        signs = np.array(list(itertools.product([1, -1], repeat=len(groups))))
        flipped = signs[..., None] * (data - np.nanmean(data, axis=0))
        tests = ft.compare(xr.DataArray(flipped, coords, every.dims), method=method)
        expected = np.maximum(expected, reference_p(tests, correction))
        count = min(count, len(signs) // 2)
    result = ft.compare(every[0], method=method, correction=correction)
    assert_allclose(result.p_value, expected)
    assert result.n_permutations == count


@pytest.mark.parametrize("design", ["two", "three", "groups"])
def test_random_permutations_are_seeded_and_approach_the_exact_test(design):
    n, k = (6, 3) if design == "three" else (14, 2)
    data = np.random.default_rng(0).standard_normal((n, k, 5))
    data[:, 0, 0] += 1
    values = xr.DataArray(data, dims=["subject", "condition", "time"])
    if design == "groups":
        values = values[:, 0].assign_coords(condition=("subject", np.arange(n) < 6))
    exact = ft.compare(values, correction="max", n_permutations=10_000)
    first, again, other = (
        ft.compare(values, correction="max", n_permutations=2000, seed=seed)
        for seed in (0, np.random.default_rng(0), np.random.RandomState(0))
    )
    assert (exact.permutations, first.permutations) == ("all", "random")
    assert first.identical(again) and not first.identical(other)
    assert_allclose(first.p_value, exact.p_value, atol=0.04)


@corrections
@pytest.mark.parametrize("noise", [1e-2, 1e-9])
def test_a_huge_effect_reaches_the_floor_and_absent_subjects_do_not_count(
    noise, correction
):
    data = 1 + noise * np.random.default_rng(0).standard_normal((9, 3))
    data[4] = np.nan
    result = ft.compare(against_zero(data, ["time"]), correction=correction)
    assert_array_equal([*result.p_value, result.p_floor], 1 / 128)
    if correction == "cluster":
        assert_allclose(result.cluster_mass, result.t_value.sum())


def test_no_cluster_and_too_few_permutations():
    data = np.array([1.0, -1, 2, -2, 3, -3])[:, None] * np.ones(3)
    result = ft.compare(against_zero(data, ["time"]), correction="cluster")
    assert (result.p_value == 1).all() and not result.cluster.any()
    with pytest.warns(RuntimeWarning, match="smallest possible p is 0.062.*holm"):
        ft.compare(against_zero(data[:5], ["time"]), correction="max")
    with pytest.warns(RuntimeWarning, match="Raise n_permutations"):
        ft.compare(against_zero(data, ["time"]), correction="max", n_permutations=5)


def test_an_untested_point_splits_a_cluster():
    data = 3 + np.random.default_rng(0).standard_normal((8, 4))
    data[:, 1] = np.nan
    result = ft.compare(against_zero(data, ["time"]), correction="cluster")
    assert result.cluster.values.tolist() == [2, 0, 1, 1]
    assert np.isnan(result.p_value[1]) and result.n_tests == 3


def links(dim, labels, info=None, **attrs):
    """List the neighbouring labels. Two times keep the search from finding none."""
    coords = {dim: (dim, labels, attrs)}
    values = xr.DataArray(np.zeros((2, len(labels))), coords, ["time", dim])
    edges = find_neighbors(values, ["time", dim], info)[0][: len(labels), : len(labels)]
    return {
        frozenset([labels[i], labels[j]]) for i, j in zip(*edges.nonzero(), strict=True)
    }


def chain(labels):
    return set(map(frozenset, itertools.pairwise(labels)))


@pytest.mark.parametrize(
    "freqs",
    [
        [13, 17, 21],
        [6, 12, 18, 24],
        [1.2, 2.4, 3.6, 4.8, 7.2],
        [1, 2, 4],
        [1, 2, 3],
        [5],
    ],
)
def test_tags_and_harmonics_are_not_neighbours(freqs):
    assert not links("freq", freqs)


def test_bins_are_neighbours():
    for freqs in (np.arange(50, 55) / 10, np.arange(1, 20) * 2.0, np.arange(8, 13)):
        assert links("freq", freqs[::-1].tolist()) == chain(freqs.tolist())
    assert links("freq", [5.0, 5.5, 6.0, 12.0, 12.5]) == chain([5, 5.5, 6]) | chain(
        [12, 12.5]
    )
    assert links("freq", [2, 4, 6], spacing=2) == chain([2, 4, 6])
    assert not links("freq", list(range(1, 30)), spacing=0.1)


def mne_links(info, kind, names):
    adjacency, known = mne.channels.find_ch_adjacency(info, kind)
    known = [str(name) for name in known]
    pairs = zip(*adjacency.nonzero(), strict=True)
    found = {frozenset([known[i], known[j]]) for i, j in pairs if i != j}
    return {pair for pair in found if pair <= set(names)}


@pytest.mark.parametrize("montage", ["biosemi64", "easycap-M1", "GSN-HydroCel-129"])
def test_a_subset_with_bads_has_mnes_neighbours(montage):
    info = make_info(montage=montage)
    info["bads"] = info.ch_names[3:6]
    names = info.ch_names[:4:-1]
    assert links("channel", names, info) == mne_links(info, "eeg", names)


def test_sensors_in_a_row_form_a_chain():
    for names in (["Fz", "Cz", "Pz", "Oz"], ["T7", "C3", "Cz", "C4"], ["O1", "O2"]):
        assert links("channel", names, make_info(sorted(names))) == chain(names)
    names = [f"{shaft}{contact}" for shaft in "AB" for contact in range(4)]
    info = mne.create_info(names, 100, "seeg")
    for index, channel in enumerate(info["chs"]):
        channel["loc"][:3] = [0.01 + index % 4 * 0.004, index // 4 * 0.04, 0.01]
    assert links("channel", names, info) == chain(names[:4]) | chain(names[4:])


def test_channels_at_one_place_and_at_none():
    info = make_info(["Fz", "Cz", "Pz", "Oz"])
    info["chs"][3]["loc"][:] = info["chs"][2]["loc"]
    expected = chain(info.ch_names) | chain(["Cz", "Oz"])
    assert links("channel", info.ch_names, info) == expected
    info["chs"][3]["loc"][:] = np.nan
    with pytest.warns(RuntimeWarning, match="no position.*'Oz'"):
        assert links("channel", info.ch_names, info) == chain(["Fz", "Cz", "Pz"])
    regions = mne.create_info(["left", "right"], 100, "eeg")
    assert not links("channel", regions.ch_names, regions)


def test_real_meg_systems(real_data):
    info, _ = ft.datasets.neuromag_noise()
    kinds = ("mag", "grad", "eeg")
    names = [info.ch_names[i] for i in mne.pick_types(info, True, True, exclude=[])]
    expected = set().union(*(mne_links(info, kind, names) for kind in kinds))
    assert links("channel", names, info) == expected
    for name in ("test.sqd", "test_ctf_comp_raw.fif"):
        info = mne.io.read_raw(fetch(f"meg/{name}"), verbose="error").info
        names = [info.ch_names[i] for i in mne.pick_types(info, True, ref_meg=False)]
        found = links("channel", names, info)
        assert set().union(*found) == set(names) and len(found) > 2 * len(names)


@pytest.mark.parametrize(
    ("info", "error", "message"),
    [
        (None, ValueError, "needs info"),
        (ADJACENCY, TypeError, "needs info"),
        (make_info(["Cz", "Oz"]), ValueError, "info lacks channels.*'Fp1'"),
        (mne.create_info(INFO.ch_names, 100, "eeg"), ValueError, "set_montage.*'max'"),
    ],
)
def test_clusters_refuse_to_guess_neighbours(info, error, message):
    values = against_zero(scalp(0, 6), channel=INFO.ch_names)
    with pytest.raises(error, match=message):
        ft.compare(values, correction="cluster", info=info)
