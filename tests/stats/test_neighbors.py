"""Neighbours from a given matrix, and from sensors and axes that could mislead."""

import mne
import numpy as np
import pytest
import scipy.linalg
import scipy.sparse
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_array_equal

import mne_freqtag as ft
from mne_freqtag._io.download import fetch
from mne_freqtag._stats.adjacency import find_neighbors

RING = scipy.sparse.coo_matrix(np.roll(np.eye(5), 1, axis=1))


def zeros(**sizes):
    return xr.DataArray(np.zeros(list(sizes.values())), dims=list(sizes))


@given(
    seed=st.integers(0, 99),
    dim=st.sampled_from(["vertex", "channel", "parcel"]),
    form=st.sampled_from([np.asarray, scipy.sparse.coo_matrix, scipy.sparse.csr_array]),
    half=st.booleans(),
)
def test_a_given_matrix_combines_with_time_as_in_mne(seed, dim, form, half):
    upper = np.triu(np.random.default_rng(seed).random((6, 6)) < 0.4)
    upper[0, 1] = True
    matrix = form(upper.T if half else upper | upper.T)
    edges, linked = find_neighbors(
        zeros(time=3, **{dim: 6}), ["time", dim], None, matrix
    )
    whole = scipy.sparse.coo_matrix((upper | upper.T).astype(float))
    expected = np.triu(mne.stats.combine_adjacency(3, whole).toarray(), 1)
    assert_array_equal(edges.toarray(), expected)
    assert linked == ["time", dim]


@pytest.mark.parametrize(
    ("sizes", "adjacency", "error", "match"),
    [
        ({"vertex": 5}, (RING, list("abcde")), TypeError, "first of the two"),
        ({"vertex": 4, "time": 5}, RING, ValueError, r"\(5, 5\).*'vertex': 4"),
        ({"vertex": 5}, np.ones(5), ValueError, "a row and a column"),
        ({"parcel": 5, "time": 5}, RING, ValueError, "name their dimension"),
        ({"vertex": 5}, RING * 0.007, ValueError, "distances"),
        ({"vertex": 5}, RING * np.nan, ValueError, "1 for neighbours"),
        ({"vertex": 5}, None, ValueError, "spatial_src_adjacency"),
    ],
)
def test_a_matrix_that_does_not_fit_is_refused(sizes, adjacency, error, match):
    with pytest.raises(error, match=match):
        find_neighbors(zeros(**sizes), list(sizes), None, adjacency)


def test_a_stack_whose_vertices_have_changed_is_refused():
    vertices = [np.array([2, 5, 7]), np.array([0, 2])]
    stack = ft.stack_subjects([mne.SourceEstimate(np.ones((5, 1)), vertices, 12, 1)])
    assert find_neighbors(stack, ["vertex"], None, RING)[0].nnz == 5
    for changed in (stack.sortby("vertex_number"), stack.sel(vertex=[0, 1, 1, 2, 3])):
        with pytest.raises(ValueError, match=r"reordered.*sortby\('vertex'\)"):
            find_neighbors(changed, ["vertex"], None, RING)
    rows = [0, 2, 3]
    with pytest.raises(ValueError, match=r"3 for the 5.*tocsr\(\)\[rows\]\[:, rows\]"):
        find_neighbors(stack.sel(vertex=rows), ["vertex"], None, RING)
    cut = RING.tocsr()[rows][:, rows]
    edges, _ = find_neighbors(stack.sel(vertex=rows), ["vertex"], None, cut)
    assert np.argwhere(edges.toarray()).tolist() == [[1, 2]]


def test_sources_without_a_matrix_warn():
    with pytest.warns(RuntimeWarning, match="'vertex'.*spatial_src_adjacency"):
        _, linked = find_neighbors(zeros(vertex=5, time=3), ["vertex", "time"], None)
    assert linked == ["time"]


def spectrum(first, size=120):
    freqs = ("freq", np.arange(first, first + size) / 10, {"spacing": 0.1})
    return zeros(time=2, freq=size).assign_coords(freq=freqs)


@pytest.mark.parametrize(
    "values",
    [
        spectrum(0).coarsen(freq=2).mean(),
        spectrum(50, 8).coarsen(freq=2).mean(),
        spectrum(50).coarsen(freq=3).mean(),
        spectrum(1).coarsen(freq=7, boundary="trim").mean(),
        spectrum(1, 121).coarsen(freq=4, boundary="pad").mean(),
        spectrum(0).thin(freq=2),
    ],
)
def test_pooled_and_thinned_bins_stay_neighbours(values):
    assert values.freq.attrs["spacing"] == 0.1
    edges, _ = find_neighbors(values[0], ["freq"], None)
    assert_array_equal(edges.toarray(), np.eye(values.sizes["freq"], k=1))


@pytest.mark.parametrize(
    "tags", [[13, 17, 21], np.arange(8, 16), np.arange(1, 25) * 1.2, [7.5, 8.5]]
)
def test_tags_selected_from_a_spectrum_are_not_neighbours(tags):
    values = spectrum(0, 400).sel(freq=tags, method="nearest")
    assert find_neighbors(values, ["time", "freq"], None)[1] == ["time"]


def channel_links(info, names):
    values = zeros(channel=len(names)).assign_coords(channel=names)
    edges = find_neighbors(values, ["channel"], info)[0].toarray()
    return (edges + edges.T) > 0


@pytest.mark.parametrize(
    "patches",
    [
        ["P7 P9 PO7", "P8 P10 PO8"],
        ["P7 PO7", "P8 PO8"],
        ["Fz F1 FCz", "Oz O1 POz"],
        ["Fpz AFz", "T7 TP7", "T8 TP8"],
    ],
)
def test_patches_of_a_cap_are_not_joined_across_the_head(patches):
    names = " ".join(patches).split()
    info = mne.create_info(names, 100, "eeg").set_montage("biosemi64")
    blocks = [1 - np.eye(len(patch.split())) for patch in patches]
    assert_array_equal(channel_links(info, names), scipy.linalg.block_diag(*blocks))


def test_the_ends_of_an_arc_are_not_joined():
    names = ["P9", "P7", "PO7", "O1", "Oz", "O2", "PO8", "P8", "P10"]
    info = mne.create_info(names, 100, "eeg").set_montage("biosemi64")
    assert not channel_links(info, names)[:3, -3:].any()


@pytest.mark.parametrize("montage", ["biosemi16", "GSN-HydroCel-257", "EGI_256"])
def test_a_whole_cap_keeps_all_of_mnes_links(montage):
    names = mne.channels.make_standard_montage(montage).ch_names
    info = mne.create_info(names, 100, "eeg").set_montage(montage)
    expected = mne.channels.find_ch_adjacency(info, "eeg")[0].toarray()
    assert_array_equal(channel_links(info, names) + np.eye(len(names)), expected)


@pytest.mark.parametrize("lobes", ["O", "OPT", "CFOPT"])
def test_part_of_a_ctf_275_has_the_links_of_the_whole(lobes, real_data):
    info = mne.io.read_info(fetch("meg/test_ctf_comp_raw.fif"))
    whole, known = mne.channels.read_ch_adjacency("ctf275")
    # With only the names that a CTF-151 has too, its template would seem to fit.
    shared = set(known) & set(mne.channels.read_ch_adjacency("ctf151")[1])
    names = [name for name in info.ch_names if name[:5] in shared and name[2] in lobes]
    part = mne.pick_info(info, mne.pick_channels(info.ch_names, names))
    rows = [list(known).index(name[:5]) for name in names]
    expected = (whole + whole.T).toarray()[np.ix_(rows, rows)] > 0
    np.fill_diagonal(expected, False)
    assert_array_equal(channel_links(part, names), expected)
