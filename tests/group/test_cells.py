"""Stacks with a dimension for each factor, and for sessions."""

import itertools

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from reference import as_epochs, base_data
from scipy.stats import circmean

import mne_freqtag as ft
from mne_freqtag._labels.values import count_label, describe

CELLS = ["objects/upright", "objects/inverted", "faces/upright", "faces/inverted"]
BY = "category/orientation"


def trials(conditions=CELLS, values=None, **labels):
    values = np.arange(len(conditions), dtype=float) if values is None else values
    coords = {key: ("epoch", own) for key, own in labels.items()}
    return xr.DataArray(values, {"condition": ("epoch", conditions)} | coords, "epoch")


@pytest.fixture(scope="module")
def epochs():
    metadata = pd.DataFrame({"contrast": [80] * 4 + [5] * 4, "group": "old"})
    return as_epochs(base_data(500, n_epochs=8), conditions=CELLS, metadata=metadata)


def test_the_parts_of_conditions_become_dimensions(epochs):
    evokeds = epochs[1:].average(by_event_type=True)
    sums = [ft.sum_harmonics(ft.compute_snr(own), 12) for own in (evokeds, evokeds[:3])]
    stack = ft.stack_subjects(sums, by=BY).corrected_amplitude
    assert stack.dims == ("subject", "category", "orientation", "channel")
    assert stack.category.values.tolist() == ["objects", "faces"]
    assert stack.orientation.values.tolist() == ["upright", "inverted"]
    assert stack.condition.values.ravel().tolist() == CELLS
    alone = ft.sum_harmonics(ft.compute_snr(epochs["faces/upright"].average()), 12)
    assert_allclose(stack[1, 1, 0], alone.corrected_amplitude)
    assert_array_equal(stack.nave, [[[1, 2], [2, 2]], [[1, 2], [2, np.nan]]])
    assert stack[1, 1, 1].isnull().all() and stack.units == "V"


def test_spectra_by_parts_and_metadata(epochs):
    snr = ft.compute_snr(epochs)
    stack = ft.stack_subjects([snr[::-1]], by=["contrast", BY])
    assert stack.dims[:4] == ("subject", "contrast", "category", "orientation")
    assert stack.contrast.values.tolist() == [5, 80]
    assert_array_equal(stack[0, ::-1].values.reshape(snr.shape), snr.get_data())
    one = ft.stack_subjects([snr], by="contrast")
    assert_allclose(one.sel(subject=0, contrast=5), snr.get_data()[4:].mean(0))


@settings(max_examples=30)
@given(seed=st.integers(0, 10**6), lazy=st.booleans(), flags=st.booleans())
def test_any_design_equals_pandas(seed, lazy, flags):
    rng = np.random.default_rng(seed)
    subjects, tables = {}, []
    for key in rng.permutation(list(itertools.product("pqr", ["pre", "post"])))[:5]:
        table = pd.DataFrame({"cell": rng.choice(CELLS, 9), "block": rng.choice(2, 9)})
        table["value"] = rng.random(9) > 0.5 if flags else rng.random(9)
        table[["category", "orientation"]] = table["cell"].str.split("/", expand=True)
        table["subject"], table["session"] = key = tuple(key.tolist())
        subjects[key] = trials(
            list(table.cell), table.value.values, block=list(table.block)
        )
        tables.append(table)
    stack = ft.stack_subjects(subjects, by=[BY, "block"], chunks={} if lazy else None)
    assert stack.dims == ("subject", "session", "category", "orientation", "block")
    assert not lazy or stack.chunks[:2] == ((1, 1, 1), (1, 1))
    cells = pd.concat(tables).groupby(list(stack.dims))["value"]
    for ours, theirs in [(stack, cells.mean()), (stack.nave, cells.size())]:
        ours = ours.to_series()
        assert_allclose(ours, theirs.reindex(ours.index))


def test_each_label_lies_on_the_dimensions_that_it_depends_on():
    subjects = {
        (subject, session): trials(
            angle=[0, 180] * 2, group=[code] * 4, session=[7] * 4
        ).assign_coords(dose=dose, mood=code + dose)
        for subject, code in [("p", 1), ("q", 2), ("r", 2)]
        for session, dose in [("pre", 0), ("post", 10)]
    }
    del subjects["p", "pre"]
    stack = ft.stack_subjects(subjects, by=BY)
    assert stack.session.values.tolist() == ["post", "pre"]
    assert {
        key: (stack[key].dims, stack[key].values.tolist())
        for key in ("angle", "group", "dose")
    } == {
        "angle": (("orientation",), [0, 180]),
        "group": (("subject",), [1, 2, 2]),
        "dose": (("session",), [10, 0]),
    }
    assert stack.group.dtype.kind == "i" and (stack.metadata_session == 7).all()
    assert_array_equal(stack.mood, [[11, np.nan], [12, 2], [12, 2]])
    assert stack.sel(subject="p", session="pre").isnull().all()


def test_results_per_condition_are_split_too():
    subject = trials().swap_dims(epoch="condition")
    stack = ft.stack_subjects([subject, subject[::-1]], by=BY)
    assert_array_equal(stack, [[[0, 1], [2, 3]]] * 2)
    assert "nave" not in stack.coords
    counted = subject.assign_coords(nave=("condition", [5, 6, 7, 8]))
    assert_array_equal(ft.stack_subjects([counted], by=BY).nave, [[[5, 6], [7, 8]]])


@pytest.mark.parametrize(
    ("subject", "by", "match"),
    [
        (trials([*CELLS, "rest"]), BY, "2 parts .* '0' has 'rest'"),
        (trials(), "a/b/c", "3 parts"),
        (trials(size=[1] * 4), ["sise"], "'sise' .* have 'condition', 'size'"),
        (trials(size=[1, np.nan] * 2), ["size"], "have no size"),
        (trials(), "a/a", "dimension 'a'"),
        (trials(), "a/", "dimension ''"),
        (trials(), "subject/a", "dimension 'subject'"),
        (trials(), "condition/a", "dimension 'condition'"),
        (trials().mean(), BY, "have none"),
        (trials().mean(), "trial", "have none"),
        *[(trials(), by, "by must be") for by in ([], 3, [None], {"a"})],
    ],
)
def test_designs_that_cannot_be_made(subject, by, match):
    with pytest.raises(ValueError, match=match):
        ft.stack_subjects([subject], by=by)


def test_a_measure_is_no_factor():
    subjects = [trials(rt=np.arange(4) + i / 10) for i in range(5)]
    with pytest.warns(RuntimeWarning, match="'rt' make many cells: 20 .* 80% .*cut"):
        ft.stack_subjects(subjects, by=["rt"])
    many = dict.fromkeys("abc", np.arange(101))
    with pytest.raises(ValueError, match="limit of 1,000,000"):
        ft.stack_subjects([trials(["x"] * 101, **many)], by=list(many))


def test_levels_and_sessions_under_two_names():
    for odd in ("Faces/inverted", "inverted/faces"):
        with pytest.warns(RuntimeWarning, match=f"'faces/inverted' .* and '{odd}'"):
            ft.stack_subjects([trials(CELLS * 2), trials([*CELLS[:3], odd])], by=BY)
    with pytest.warns(RuntimeWarning, match="'side' .* 'left' .* and 'Left'"):
        ft.stack_subjects([trials(side=[s] * 4) for s in ("left", "Left")], by="side")
    with pytest.warns(RuntimeWarning, match="'session' .* 'pre' .* and 'Pre'"):
        ft.stack_subjects({("p", "pre"): trials(), ("q", "Pre"): trials()})


def test_bad_sessions():
    for other in ("q", ("q", "pre", 1)):
        with pytest.raises(TypeError, match=r"\(subject, session\)"):
            ft.stack_subjects({("p", "pre"): trials(), other: trials()})
    with pytest.raises(ValueError, match="have a dimension 'session'"):
        ft.stack_subjects({("p", "pre"): trials().expand_dims("session")})
    with pytest.raises(ValueError, match="dimension 'session'"):
        ft.stack_subjects({("p", "pre"): trials()}, by="session/b")


def test_levels_and_counts_follow_the_cells():
    subject = trials(CELLS * 2, itc_null_level=np.arange(8) / 10).rename("itc")
    subject.coords["nave"] = count_label("epoch", np.arange(8) + 1, ["itc"])
    stack = ft.stack_subjects({("p", 1): subject, ("q", 2): subject[:4]}, by=BY) / 10
    level = describe(stack).chance.broadcast_like(stack)
    assert_allclose(level.sel(subject="p", session=1), [[0.2, 0.3], [0.4, 0.5]])
    assert_allclose(level.sel(subject="q", session=2), [[0, 0.1], [0.2, 0.3]])
    counts, _ = describe(stack).biasing_counts
    assert_array_equal(counts.sel(subject="p", session=1), [[6, 8], [10, 12]])


def test_the_size_of_a_mean_coefficient_depends_on_its_count(epochs):
    coefs = ft.compute_fourier(epochs[1:], 12)
    means = ft.stack_subjects([coefs], by=BY)
    assert_array_equal(describe(abs(means)).biasing_counts[0], [[[1, 2], [2, 2]]])
    assert describe(means).biasing_counts is None
    assert describe(ft.stack_subjects([abs(coefs)], by=BY)).biasing_counts is None


def test_each_condition_keeps_its_own_chance_level(epochs):
    coefs = ft.compute_fourier(epochs, 12, picks="Oz")
    coefs = xr.concat([coefs, coefs[::2] * 1j, coefs * np.exp(1j)], "epoch")
    tests = [
        own.groupby("condition").map(ft.phase_test, method="rayleigh")
        for own in (coefs, coefs[:-4])
    ]
    coherence = ft.stack_subjects(tests, by=BY).coherence
    cells = {"category": "faces", "orientation": ["upright", "inverted"]}
    level = describe(coherence).chance.broadcast_like(coherence).sel(cells).squeeze()
    assert_allclose(level, 1 / np.array([[6, 4], [5, 3]]))


def test_attributes_that_differ_become_coordinates():
    subjects = [
        trials().assign_attrs(tags=np.array(tags), site=site, lab="A", **more)
        for tags, site, more in [([1.2, 6], 1, {"null_level": 2}), ([7.5], 2, {})]
    ]
    stack = ft.stack_subjects(subjects, by=BY)
    assert stack.attrs == {"lab": "A"}
    assert stack.tags.values.tolist() == ["1.2, 6", "7.5"]
    assert stack.site.values.tolist() == [1, 2]
    assert_array_equal(describe(stack).chance, [2, np.nan])
    results = [
        xr.Dataset({"a": own, "b": own.assign_attrs(site=-own.site, null_level=5)})
        for own in subjects
    ]
    stack = ft.stack_subjects(results, by=BY)
    assert (stack.site == [1, 2]).all() and (stack.b_site == [-1, -2]).all()
    assert_array_equal(describe(stack.a).chance, [2, np.nan])
    assert describe(stack.b).chance == 5


@pytest.mark.parametrize(
    ("name", "attrs", "half"),
    [("phase", {}, np.pi), ("x", {"units": "rad"}, np.pi), ("x", {"units": "°"}, 180)],
)
def test_angles_are_averaged_on_the_circle(name, attrs, half):
    angles = half * np.array([0.9, -0.8, -0.95, np.nan, 0.1, 0.3])
    subject = trials(list("aaaabb"), angles).rename(name).assign_attrs(attrs)
    expected = [circmean(own, half, -half) for own in (angles[:3], angles[4:])]
    assert_allclose(ft.stack_subjects([subject], by="condition")[0], expected)
    lazy = ft.stack_subjects([subject.to_dataset()], by="condition", chunks={})
    assert_allclose(lazy[name][0], expected)


def test_a_metadata_column_is_not_a_count_or_a_level():
    metadata = pd.DataFrame({"nave": [100] * 6, "null_level": list("xy") * 3})
    snr = ft.compute_snr(as_epochs(base_data(500), metadata=metadata))
    for subject in (snr, snr.at(12)):
        stack = ft.stack_subjects([subject], by="condition")
        assert stack.nave.values.tolist() == [[3, 3]]
        assert stack.metadata_nave.values.tolist() == [100, 100]
        assert stack.coords["null_level"].values.tolist() == ["x", "y"]


def test_a_label_gives_way_to_a_factor_although_the_prefixed_name_is_taken():
    own = trials(category=list("wxyz"), metadata_category=list("abcd"))
    stack = ft.stack_subjects([own, own], by=BY)
    assert stack.category.values.tolist() == ["objects", "faces"]
    assert stack.metadata_category.values.ravel().tolist() == list("abcd")
    assert stack.metadata_metadata_category.values.ravel().tolist() == list("wxyz")
