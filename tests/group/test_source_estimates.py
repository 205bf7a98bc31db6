"""Stacks of source estimates."""

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal

import mne_freqtag as ft

VERTICES = [np.array([2, 5, 7]), np.array([0, 2])]


def estimate(seed=0, freq=12, n_times=1, vertices=VERTICES):
    data = np.random.default_rng(seed).random((sum(map(len, vertices)), n_times))
    return mne.SourceEstimate(data, vertices, freq, 0.5)


def test_vertices_are_in_the_order_of_the_adjacency():
    epochs = ft.simulate_tagged_epochs(12, n_epochs=2, duration=2, seed=0)
    epochs.set_eeg_reference(projection=True)
    head = mne.make_sphere_model((0, 0, 0.04), 0.095)
    grid = mne.setup_volume_source_space(pos=35, sphere=head)
    forward = mne.make_forward_solution(epochs.info, None, grid, head)
    noise = mne.make_ad_hoc_cov(epochs.info)
    inverse = mne.minimum_norm.make_inverse_operator(epochs.info, forward, noise)
    maps = [ft.compute_source_snr(epochs[i], inverse, [24, 12]) for i in range(2)]
    stack = ft.stack_subjects(maps)
    assert stack.dims == ("subject", "vertex", "freq")
    assert_array_equal(stack.sel(subject=1, freq=[12]), maps[1][1].data)
    places = inverse["src"][0]["rr"][stack.vertex_number.values]
    near = np.linalg.norm(places[:, None] - places, axis=-1) < 0.036
    # With no MRI, MNE calls a grid discrete.
    volume = mne.SourceSpaces([inverse["src"][0] | {"type": "vol"}])
    adjacency = mne.spatial_src_adjacency(volume).toarray() > 0
    assert_array_equal(adjacency | np.eye(len(near), dtype=bool), near)


def test_hemispheres_conditions_and_times():
    p = {"faces/up": estimate(0), "faces/down": estimate(1)}
    stack = ft.stack_subjects({"p": p, "q": {"faces/down": estimate(2)}}, by="a/b")
    assert stack.dims == ("subject", "a", "b", "vertex", "freq")
    assert_array_equal(stack.sel(subject="q", a="faces", b="down"), estimate(2).data)
    assert stack.sel(subject="q", b="up").isnull().all()
    assert stack.vertex_number.values.tolist() == [2, 5, 7, 0, 2]
    right = stack[0, 0, 0].sel(vertex=stack.source_space == 1)
    assert_array_equal(right, estimate(0).rh_data)
    courses = ft.stack_subjects([estimate(freq=0, n_times=3)])
    assert courses.time.values.tolist() == [0, 0.5, 1]


ELSEWHERE = estimate(vertices=[VERTICES[0], np.array([0, 3])])


@pytest.mark.parametrize(
    ("odd", "error", "match"),
    [
        (ELSEWHERE, ValueError, "'odd': other vertices .*compute_source_morph"),
        ([estimate(), ELSEWHERE], ValueError, "'odd' are on different vertices"),
        (estimate(freq=15), ValueError, "'odd': freq 15 against 12"),
        ({"a": estimate(), "b": estimate(freq=15)}, ValueError, "conditions of 'odd'"),
        ({"a": estimate()}, ValueError, "'odd': dimensions"),
        ([estimate(n_times=2)] * 2, ValueError, "list of time courses"),
        ([], TypeError, "'odd' is list"),
        (
            mne.VectorSourceEstimate(np.ones((5, 3, 1)), VERTICES, 12, 1),
            TypeError,
            "magnitude",
        ),
    ],
)
def test_estimates_that_do_not_match(odd, error, match):
    with pytest.raises(error, match=match):
        ft.stack_subjects({"a": estimate(), "b": estimate(), "odd": odd})
