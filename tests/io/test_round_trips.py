"""All that an Info or a metadata table can hold comes back, or the user is told."""

import datetime
import decimal
import json
import pathlib
import types

import h5py
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from numpy.testing import assert_array_equal
from reference import as_epochs, base_data
from saved_spectra import DATA, round_trip
from scipy import sparse

import mne_freqtag as ft
from mne_freqtag._io.download import fetch
from mne_freqtag._io.tagged_json import decode, encode
from mne_freqtag._utils.equality import same_value


@pytest.fixture
def snr():
    return ft.compute_snr(as_epochs(base_data(250)[:2]), fmax=30)


def test_regions_come_back_and_add_no_setting_that_old_releases_refuse(snr, tmp_path):
    back = round_trip(snr.combine_channels({"back": ["O1", "O2"]}), tmp_path)
    assert back._record.settings.regions == (("back", ("O1", "O2")),)
    with h5py.File(tmp_path / "a-snr.nc") as file:
        assert "regions" not in json.loads(file.attrs["settings"])


def assert_same(first, second):
    """Compare types as well as values, without the package's own comparison."""
    assert type(first) is type(second)
    if sparse.issparse(first):
        assert_same(first.toarray(), second.toarray())
    elif isinstance(first, dict):
        assert_same(list(first.items()), list(second.items()))
    elif isinstance(first, list | tuple):
        for pair in zip(first, second, strict=True):
            assert_same(*pair)
    elif isinstance(first, np.ndarray):
        assert_array_equal(first, second, strict=True)
    else:
        assert repr(first) == repr(second) or first == second


KEYS = st.one_of(st.text(), st.integers(), st.tuples(st.booleans(), st.binary()))
DTYPES = st.one_of(arrays.scalar_dtypes(), arrays.unicode_string_dtypes())
VALUES = st.recursive(
    st.one_of(
        *(KEYS, st.none(), st.floats(), st.complex_numbers(), st.timedeltas()),
        *(st.dates(), st.times(), st.datetimes(), st.frozensets(KEYS, max_size=2)),
        arrays.arrays(DTYPES, arrays.array_shapes(min_dims=0, min_side=0, max_side=2)),
    ),
    lambda inner: st.lists(inner) | st.tuples(inner) | st.dictionaries(KEYS, inner),
    max_leaves=6,
)


@given(VALUES)
def test_any_value_comes_back(value):
    back = decode(json.loads(json.dumps(encode(value))))
    assert_same(back, value)
    assert same_value(back, value)


@pytest.mark.parametrize(
    ("first", "second"),
    [
        (sparse.csc_array(np.eye(99)), str(sparse.csc_array(np.eye(99)))),
        (sparse.csc_array(np.eye(99)), sparse.csc_array(np.diag(np.arange(99) != 50))),
        (np.zeros(5000), np.arange(5000) == 2500),
        (pd.Series(np.zeros(5000)), pd.Series(1.0 * (np.arange(5000) == 2500))),
        (np.ones(1), 1.0),
        (np.nan, "NaN"),
        (np.nan, None),
        ({1: 0}, {"1": 0}),
        ([1, 2], [1, 2, 3]),
        (pathlib.Path("a"), "a"),
        (types.SimpleNamespace(x=np.ones(2)), types.SimpleNamespace(x=np.zeros(2))),
    ],
)
def test_equality_tells_the_truth(first, second, snr):
    snr.info["temp"] = first
    other = snr.copy()
    assert other == snr
    other.info["temp"] = second
    assert other != snr
    assert snr != other


def test_temp_comes_back(snr, tmp_path):
    snr.info["temp"] = {
        "ragged": [[1], [2, 3]],
        "numbers": [1, 2.5, True, np.float32(0.1), np.bool_(True), 2**80],
        ("a", 1): {3, 4},
        "matrix": sparse.csr_matrix(np.eye(3, dtype="float32")),
        "file": pathlib.Path("a/b.fif"),
        "_mne_type": "date",
    }
    back = round_trip(snr, tmp_path)
    assert_same(back.info, snr.info)
    assert back == snr


def test_what_cannot_be_kept_is_named(snr, tmp_path):
    snr.info["temp"] = {"steps": ["filter", len], "age": 30}
    snr.info["temp"]["self"] = snr.info["temp"]
    with pytest.warns(RuntimeWarning, match=r"\['temp'\]\['steps'\]\[1\].*'self'"):
        back = round_trip(snr, tmp_path)
    assert back.info["temp"] == {"steps": ["filter", None], "age": 30, "self": None}
    assert back != snr
    assert snr.info["temp"]["steps"][1] is len


def noise_on(info):
    data = 1e-12 * np.random.default_rng(0).standard_normal((info["nchan"], 120))
    return mne.io.RawArray(data, info)


def maxwell_filtered():
    """Real Neuromag sensors, with a simulated cross-talk matrix."""
    info = mne.io.read_info(fetch("meg/test-ave.fif.gz"))
    raw = noise_on(info).pick("meg").del_proj()
    raw = mne.preprocessing.maxwell_filter(raw, origin=(0, 0, 0.04), regularize=None)
    raw.info["proc_history"][0]["max_info"]["sss_ctc"] = {
        "decoupler": sparse.csc_array(np.eye(306, dtype="float32")),
        "ch_names": raw.ch_names,
    }
    return raw


@pytest.mark.parametrize(
    "load",
    [
        lambda: mne.io.read_raw_kit(fetch("meg/test.sqd")),
        lambda: mne.io.read_raw_fif(fetch("meg/test_ctf_comp_raw.fif")),
        lambda: noise_on(mne.io.read_info(fetch("meg/test-ave.fif.gz"))),
        maxwell_filtered,
    ],
    ids=["KIT", "CTF", "Neuromag", "Maxwell"],
)
def test_real_meg_infos_come_back(load, real_data, tmp_path):
    snr = ft.compute_snr(load(), picks="meg")
    back = round_trip(snr, tmp_path)
    assert_same(back.info, snr.info)
    assert back == snr
    mne.io.write_info(tmp_path / "a-info.fif", back.info)


def test_version_1_says_that_it_lost_the_cross_talk():
    with pytest.warns(RuntimeWarning, match="did not keep the cross-talk matrix"):
        snr = ft.read_snr_spectrum(DATA / "version1-cross-talk-snr.nc")
    assert snr.info["proc_history"][0]["max_info"]["sss_ctc"] == {"creator": "sim"}
    assert snr.info["temp"] == [[1], [2, 3]]
    assert np.isfinite(snr.at(10)).all()


COLUMNS = {
    "arrays": [np.arange(3.0), np.array([np.nan, 1, 2])],
    "ragged arrays": [np.ones((2, 2), "int8"), np.array(["a", "bc"])],
    "arrays in lists": [[np.ones(2)], {"k": np.zeros(2)}],
    "bytes": [b"\xff", b""],
    "decimals": [decimal.Decimal("0.1"), None],
    "durations": pd.Series([datetime.timedelta(1), "x"]),
    "numpy cells": pd.Series([np.timedelta64(1, "ns"), np.float32(0.1)], dtype=object),
    "paths": [pathlib.Path("a"), pathlib.Path("b")],
    "periods": pd.period_range("2024-01", periods=2, freq="M"),
    "sparse": pd.arrays.SparseArray([0.0, np.nan]),
    "complex": np.array([1j, np.nan], "complex64"),
    "half": np.array([0.1, 2], "float16"),
    "unsigned": np.array([2**64 - 1, 0], "uint64"),
    "seconds": np.array(["2024-01-01", "NaT"], "datetime64[s]"),
    "flags": pd.array([True, None], "boolean"),
    "tuples": pd.Categorical(pd.Series([(1, 2), (3, 4)])),
}


def test_odd_columns_come_back(snr, tmp_path):
    snr.metadata = pd.DataFrame(COLUMNS)
    back = round_trip(snr, tmp_path)
    assert back == snr
    assert back.metadata.dtypes.equals(snr.metadata.dtypes)
    for name in COLUMNS:
        assert_same(list(back.metadata[name]), list(snr.metadata[name]))


@pytest.mark.parametrize(
    "columns",
    [
        pd.MultiIndex.from_tuples([("a", 1), ("a", 2)], names=["x", None]),
        pd.Index(["a", "a"], name="twice"),
        pd.Index([("a", 1), None], tupleize_cols=False),
        pd.Index([], dtype=object),
    ],
)
def test_odd_tables_come_back(columns, snr, tmp_path):
    snr.metadata = pd.DataFrame(np.ones((2, len(columns))), columns=columns)
    snr.metadata.attrs["unit"] = "ms"
    back = round_trip(snr, tmp_path).metadata
    pd.testing.assert_frame_equal(back, snr.metadata, check_exact=True)
    assert back.attrs == {"unit": "ms"}


@pytest.mark.parametrize(
    "cell", [object(), [len], np.zeros(2, "i4,f4"), np.ma.masked_array([1.0], [True])]
)
def test_other_columns_are_refused_before_writing(cell, snr, tmp_path):
    snr.metadata = pd.DataFrame({"odd": [cell, None]})
    with pytest.raises(TypeError, match="column 'odd'"):
        snr.save(tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def in_attrs(value):
    return lambda snr: snr.metadata.attrs.update(note=value)


def add_a_row(snr):
    snr.metadata.loc[9] = 3


def in_a_cell(value):
    return lambda snr: snr.metadata.insert(0, "odd", [value, None])


@pytest.mark.parametrize(
    ("spoil", "match"),
    [
        (in_attrs(len), "metadata attrs"),
        (in_attrs(pd.Timestamp(np.datetime64("20000-01-01", "s"))), "metadata attrs"),
        (in_attrs(np.bytes_(b"a\0")), "metadata attrs"),
        (in_a_cell({float("nan"): 1}), "column 'odd'"),
        (add_a_row, "3 rows for 2 epochs"),
        (lambda snr: mne.pick_info(snr.info, [0], copy=False), "info that lists 1"),
        (lambda snr: list.append(snr.info["bads"], "gone"), "would not read back"),
        (lambda snr: snr.info["chs"][0].update(cal=len), "would not read back"),
    ],
)
def test_what_would_not_read_back_leaves_the_old_file(spoil, match, snr, tmp_path):
    snr.metadata = pd.DataFrame({"trial": [1, 2]})
    snr.save(tmp_path / "a.nc")
    before = (tmp_path / "a.nc").read_bytes()
    spoil(snr)
    with pytest.raises((TypeError, ValueError), match=match):
        snr.save(tmp_path / "a.nc", overwrite=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [before]


def test_the_names_of_annotations_come_back(snr, tmp_path):
    names = mne.Annotations([0, 1], 0, ["süß", "b"]).description
    snr.metadata = pd.DataFrame({"names": [names, None]})
    snr.metadata.attrs["names"] = snr.info["temp"] = names
    back = round_trip(snr, tmp_path)
    for each in back.metadata["names"][0], back.metadata.attrs["names"]:
        assert each.tolist() == ["süß", "b"]
    assert back == snr


def test_a_sparse_matrix_of_keys_is_no_dict():
    assert_same(
        decode(encode(sparse.dok_array(np.eye(2)))), sparse.dok_array(np.eye(2))
    )
