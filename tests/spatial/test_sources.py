"""compute_source_snr against MNE's source time courses followed by an FFT."""

import functools

import mne
import numpy as np
import pytest
import scipy.spatial
import scipy.stats
from mne.beamformer import apply_lcmv_epochs, make_lcmv
from mne.minimum_norm import (
    apply_inverse_epochs,
    compute_source_psd,
    compute_source_psd_epochs,
    make_inverse_operator,
)
from numpy.testing import assert_allclose, assert_array_equal
from reference import cosine, scores

import mne_freqtag as ft
from mne_freqtag._spatial import sources
from mne_freqtag._spatial.sources import compute_source_snr

SFREQ, N_TIMES = 100, 200
LEFT = mne.Label(np.arange(3, 12), hemi="lh", name="left")
RIGHT = mne.Label(np.arange(5), hemi="rh", name="right")
FOREIGN = mne.Label(np.arange(5), hemi="rh", name="right", subject="other")


@functools.cache
def _recording():
    """Two-second epochs with a 12 Hz response, a bad channel and two projectors."""
    montage = mne.channels.make_standard_montage("biosemi32")
    info = mne.create_info(montage.ch_names, SFREQ, "eeg").set_montage(montage)
    info["bads"] = ["T7"]
    rng = np.random.default_rng(0)
    data = 1e-6 * rng.standard_normal((5, 32, N_TIMES + 1))
    data += rng.standard_normal((32, 1)) * cosine(12, N_TIMES + 1, SFREQ, 1e-6)
    epochs = mne.EpochsArray(data, info)
    artefact = mne.EvokedArray(rng.standard_normal((32, 200)), info)
    epochs.add_proj(mne.compute_proj_evoked(artefact, n_eeg=1))
    return epochs.set_eeg_reference(projection=True)


def _epochs():
    return _recording().copy().crop(tmax=(N_TIMES - 1) / SFREQ)


def _hemisphere(side, identifier):
    """Make a small ball of radial sources stand in for a cortical surface."""
    normals = np.random.default_rng(identifier).standard_normal((20, 3))
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    points = {"rr": 0.02 * normals + [0.03 * side, 0, 0.04], "nn": normals}
    (space,) = mne.setup_volume_source_space(pos=points)
    triangles = scipy.spatial.ConvexHull(normals).simplices
    surface = {"type": "surf", "id": identifier, "use_tris": triangles}
    return space | surface | {"subject_his_id": "ball"}


@functools.cache
def _forward(kind):
    info = _recording().info
    head = mne.make_sphere_model((0, 0, 0.04), 0.095)
    spaces = [] if kind == "volume" else [_hemisphere(-1, 101), _hemisphere(1, 102)]
    if kind in ("volume", "mixed"):
        (grid,) = mne.setup_volume_source_space(pos=35, sphere=head)
        spaces.append(grid | {"subject_his_id": "ball"})
    return mne.make_forward_solution(info, None, mne.SourceSpaces(spaces), head)


@functools.cache
def _inverse(kind="free"):
    info = _recording().info
    forward = _forward(kind if kind in ("volume", "mixed") else "surface")
    options = {"fixed": {"fixed": True}, "loose": {"loose": 0.2}}.get(
        kind, {"loose": 1}
    )
    return make_inverse_operator(info, forward, mne.make_ad_hoc_cov(info), **options)


def _lcmv(kind="surface", **options):
    forward = _forward(kind)
    if options.get("pick_ori") == "normal":
        forward = mne.convert_forward_solution(forward, surf_ori=True)
    covariance = mne.compute_covariance(_epochs(), verbose="error")
    return make_lcmv(_epochs().info, forward, covariance, **options)


def _slow(epochs, inverse, bin_, pick_ori="vector", method="dSPM", **options):
    estimates = apply_inverse_epochs(
        epochs, inverse, 1 / 9, method, pick_ori=pick_ori, **options
    )
    return _ratio(estimates, bin_)


def _ratio(estimates, bin_):
    power = np.mean([np.abs(np.fft.rfft(one.data)) ** 2 for one in estimates], axis=0)
    power = power.sum(axis=1) if power.ndim == 3 else power
    noise = power[:, bin_ + np.array([-4, -3, -2, 2, 3, 4])].mean(axis=1)
    return power[:, bin_] / noise, estimates[0]


@pytest.mark.parametrize(
    ("kind", "options", "expected_type"),
    [
        ("fixed", {}, mne.SourceEstimate),
        ("fixed", {"method": "eLORETA", "label": RIGHT}, mne.SourceEstimate),
        ("loose", {"method": "sLORETA", "label": LEFT}, mne.SourceEstimate),
        ("loose", {"pick_ori": "normal"}, mne.SourceEstimate),
        ("free", {"pick_ori": "normal", "label": RIGHT}, mne.SourceEstimate),
        ("free", {"method": "MNE", "label": LEFT + RIGHT}, mne.SourceEstimate),
        ("volume", {}, mne.VolSourceEstimate),
        ("volume", {"method": "eLORETA"}, mne.VolSourceEstimate),
        ("mixed", {}, mne.MixedSourceEstimate),
    ],
)
def test_equals_source_time_courses_and_an_fft(kind, options, expected_type):
    epochs, inverse = _epochs(), _inverse(kind)
    slow_options = {"pick_ori": None} | options if kind == "fixed" else options
    expected, theirs = _slow(epochs, inverse, 24, **slow_options)
    ours = compute_source_snr(epochs, inverse, 12, **options)
    assert type(ours) is expected_type
    assert_allclose(ours.data, expected[:, None], rtol=1e-8)
    assert (ours.times.tolist(), ours.subject) == ([12], theirs.subject)
    for mine, other in zip(ours.vertices, theirs.vertices, strict=True):
        assert_array_equal(mine, other)


@pytest.mark.parametrize(
    ("kind", "options", "label"),
    [
        ("volume", {"pick_ori": "max-power"}, None),
        ("volume", {"pick_ori": "vector", "weight_norm": "nai"}, None),
        ("mixed", {"pick_ori": None}, None),
        ("surface", {"pick_ori": "normal", "weight_norm": None}, LEFT + RIGHT),
        ("surface", {"pick_ori": "max-power", "label": LEFT}, None),
        ("surface", {"pick_ori": None}, RIGHT),
    ],
)
def test_lcmv_equals_its_time_courses_and_an_fft(kind, options, label):
    epochs = _epochs()
    # With no orientation picked, MNE's time courses are lengths, which have no sign.
    signed = _lcmv(kind, **options | {"pick_ori": options["pick_ori"] or "vector"})
    estimates = apply_lcmv_epochs(epochs, signed)
    expected, theirs = _ratio(
        [e.in_label(label) if label else e for e in estimates], 24
    )
    epochs.reorder_channels(epochs.ch_names[::-1])
    ours = compute_source_snr(epochs, _lcmv(kind, **options), 12, label=label)
    assert type(ours) is type(theirs.magnitude() if theirs.data.ndim == 3 else theirs)
    assert_allclose(ours.data, expected[:, None], rtol=1e-8)
    assert (ours.times.tolist(), ours.subject) == ([12], theirs.subject)
    for mine, other in zip(ours.vertices, theirs.vertices, strict=True):
        assert_array_equal(mine, other)


def test_what_a_beamformer_refuses():
    epochs, filters = _epochs(), _lcmv()
    with pytest.raises(ValueError, match="leave out 'lambda2', 'pick_ori'.*make_lcmv"):
        compute_source_snr(epochs, filters, 12, lambda2=1, pick_ori="normal")
    with pytest.raises(ValueError, match="subject 'other'.*'ball'"):
        compute_source_snr(epochs, filters, 12, label=FOREIGN)
    with pytest.raises(ValueError, match="beamformer needs 'Oz'"):
        compute_source_snr(epochs.copy().drop_channels("Oz"), filters, 12)
    csd = mne.time_frequency.csd_fourier(epochs, 11, 13, verbose="error")
    dics = mne.beamformer.make_dics(epochs.info, _forward("volume"), csd.mean())
    with pytest.raises(ValueError, match="DICS.*make_lcmv"):
        compute_source_snr(epochs, dics, 12)


def test_the_advice_for_a_label_of_mixed_sources_gives_its_mean():
    inverse = _inverse("mixed")
    with pytest.raises(ValueError, match=r"\(labels, src, mode='mean'\)"):
        compute_source_snr(_epochs(), inverse, 12, label=LEFT)
    snr = compute_source_snr(_epochs(), inverse, 12)
    means = snr.extract_label_time_course([LEFT], inverse["src"], mode="mean")
    assert_allclose(means[0], snr.data[LEFT.vertices].mean())


def test_a_groups_clusters_equal_mnes():
    info, inverse = _recording().info, _inverse("fixed")
    fields = mne.convert_forward_solution(_forward("surface"), force_fixed=True)
    fields = fields["sol"]["data"][:, [3, 30]]
    fields = 3e-7 * fields / np.abs(fields).max(axis=0)
    rng = np.random.default_rng(0)

    def estimate(field):
        data = rng.normal(0, 1e-6, (32, N_TIMES))
        data += field[:, None] * cosine(12, N_TIMES, SFREQ, 1)
        return compute_source_snr(mne.EvokedArray(data, info), inverse, 12)

    subjects = [dict(zip("ab", map(estimate, fields.T), strict=True)) for _ in range(8)]
    adjacency = mne.spatial_src_adjacency(inverse["src"])
    stack = np.log(ft.stack_subjects(subjects))
    ours = ft.compare(stack, correction="cluster", adjacency=adjacency).squeeze()
    t_values, clusters, _, null = mne.stats.permutation_cluster_1samp_test(
        np.log([one["a"].data[:, 0] / one["b"].data[:, 0] for one in subjects]),
        scipy.stats.t.isf(0.025, 7),
        adjacency=adjacency,
        out_type="indices",
    )
    assert_allclose(ours.t_value, t_values)
    assert len(clusters) == ours.cluster.max() > 1 and ours.p_value.min() < 0.05
    for (vertices,) in clusters:
        members = ours.cluster == ours.cluster[vertices[0]]
        assert_array_equal(np.flatnonzero(members), np.sort(vertices))
        heavier = np.abs(null) >= abs(t_values[vertices].sum()) - 1e-9
        assert_allclose(ours.p_value[vertices], heavier.mean())


def test_evoked_and_raw_are_one_epoch():
    evoked = _epochs().average()
    expected, _ = _slow(mne.EpochsArray(evoked.data[None], evoked.info), _inverse(), 24)
    raw = mne.io.RawArray(np.tile(evoked.data, 2), evoked.info)
    assert_allclose(compute_source_snr(evoked, _inverse(), 12).data[:, 0], expected)
    later = compute_source_snr(raw, _inverse(), 12, tmin=2)
    assert_allclose(later.data[:, 0], expected)
    raw.set_annotations(mne.Annotations(1, 0.1, "BAD_blink"))
    with pytest.raises(ValueError, match="BAD"):
        compute_source_snr(raw, _inverse(), 12)


@pytest.mark.parametrize("batch", [1, 2**24])
def test_several_frequencies_keep_their_order(batch, monkeypatch):
    monkeypatch.setattr(sources, "_BATCH", batch)
    estimates = compute_source_snr(_recording(), _inverse(), [24, 12, 36], tags=12)
    for estimate, freq in zip(estimates, [24, 12, 36], strict=True):
        assert estimate.tmin == freq
        assert_allclose(estimate.data[:, 0], _slow(_epochs(), _inverse(), 2 * freq)[0])


def test_channel_order_and_bad_channels_do_not_matter_and_inputs_stay():
    epochs, inverse = _epochs(), _inverse()
    expected = compute_source_snr(epochs, inverse, 12).data
    epochs.reorder_channels(epochs.ch_names[::-1])
    epochs.apply_function(lambda x: x * np.nan, picks=["T7"])
    before = epochs.get_data(), inverse["eigen_leads"]["data"].copy(), set(inverse)
    assert_allclose(compute_source_snr(epochs, inverse, 12).data, expected)
    assert_array_equal(epochs.get_data(), before[0])
    assert_array_equal(inverse["eigen_leads"]["data"], before[1])
    assert set(inverse) == before[2]


def test_magnetometers_gradiometers_and_eeg_together(real_data):
    info, noise = ft.datasets.neuromag_noise()
    names = [name for name in noise.ch_names[::4] if name not in info["bads"]]
    info = mne.pick_info(info, [info.ch_names.index(name) for name in names])
    info.normalize_proj()
    noise["projs"] = []
    head = mne.make_sphere_model("auto", "auto", info)
    grid = mne.setup_volume_source_space(pos=40, sphere=head)
    forward = mne.make_forward_solution(info, None, grid, head)
    inverse = make_inverse_operator(info, forward, noise)
    sizes = np.sqrt(noise.data.diagonal()[[noise.ch_names.index(n) for n in names]])
    data = np.random.default_rng(0).standard_normal((9, len(names), 60))
    epochs = mne.EpochsArray(data * sizes[:, None], info)
    ours = compute_source_snr(epochs, inverse, info["sfreq"] / 6)
    assert_allclose(ours.data[:, 0], _slow(epochs, inverse, 10)[0], rtol=1e-8)


def test_warnings():
    epochs = _epochs()
    with pytest.warns(RuntimeWarning, match="not on a frequency bin"):
        compute_source_snr(_recording(), _inverse(), 12)
    with pytest.warns(RuntimeWarning, match="among the noise bins"):
        compute_source_snr(epochs, _inverse(), 12, tags=[12, 13])
    with pytest.warns(RuntimeWarning, match="1 Hz is NaN"):
        low, fine = compute_source_snr(epochs, _inverse(), [1, 12])
    assert np.isnan(low.data).all() and np.isfinite(fine.data).all()
    with pytest.warns(RuntimeWarning, match="36 Hz is above the low-pass"):
        compute_source_snr(_epochs().filter(None, 30, method="iir"), _inverse(), 36)
    epochs.info["bads"] += ["Oz"]
    with pytest.warns(RuntimeWarning, match="'Oz': marked bad"):
        compute_source_snr(epochs, _inverse(), 12)


@pytest.mark.parametrize(
    ("change", "error", "match"),
    [
        ({"inst": np.ones((32, 200))}, TypeError, "Epochs, Evoked or Raw"),
        ({"inst": lambda e: e.drop_channels("Oz")}, ValueError, "needs 'Oz'"),
        ({"inst": lambda e: e.del_proj()}, ValueError, "average reference"),
        ({"inst": lambda e: e.apply_function(lambda x: 0 * x + 1)}, ValueError, "flat"),
        (
            {"inst": lambda e: e.apply_function(lambda x: x * np.nan, "Oz")},
            ValueError,
            "'Oz': not finite",
        ),
        ({"inverse_operator": {}}, TypeError, "make_inverse_operator"),
        ({"inverse_operator": "volume", "label": LEFT}, ValueError, "surface sources"),
        ({"label": [LEFT]}, TypeError, "one mne.Label"),
        ({"label": mne.Label([99], hemi="lh")}, ValueError, "holds none"),
        ({"label": FOREIGN}, ValueError, r"'other'.*morph\(subject_to='ball'\)"),
        ({"inverse_operator": "fixed", "pick_ori": "normal"}, ValueError, "already"),
        ({"inverse_operator": "mixed", "pick_ori": "normal"}, ValueError, "a surface"),
        ({"freq": 50}, ValueError, "Nyquist"),
        ({"freq": np.full(1001, 12)}, ValueError, "limit"),
        ({"method": "lcmv"}, ValueError, "dSPM"),
        ({"pick_ori": "vector"}, ValueError, "normal"),
        ({"lambda2": 0}, ValueError, "above 0"),
    ],
)
def test_bad_input(change, error, match):
    arguments = {"inst": _epochs(), "inverse_operator": "free", "freq": 12} | change
    if callable(arguments["inst"]):
        arguments["inst"] = arguments["inst"](_epochs())
    if isinstance(arguments["inverse_operator"], str):
        arguments["inverse_operator"] = _inverse(arguments["inverse_operator"])
    with pytest.raises(error, match=match):
        compute_source_snr(**arguments)


@pytest.mark.parametrize("kind", ["loose", "volume"])
def test_snr_spectrum_of_a_source_psd(kind):
    epochs = _epochs()
    raw = mne.io.RawArray(np.concatenate(epochs.get_data(), axis=-1), epochs.info)
    psd = compute_source_psd(raw, _inverse(kind), fmin=5, fmax=20, n_fft=N_TIMES)
    power = psd.data.copy()
    snr = ft.snr_spectrum(psd, 3)
    assert type(snr) is type(psd)
    assert_allclose(snr.data, scores(power))
    assert_array_equal(snr.times, psd.times)
    assert_array_equal(psd.data, power)
    assert snr.times[np.nanargmax(snr.data.mean(axis=0))] == 12
    with pytest.raises(ValueError, match="dB=False"):
        ft.snr_spectrum(psd * -1)


def test_snr_spectrum_of_other_estimates():
    epochs = _epochs()[:2]
    psds = compute_source_psd_epochs(epochs, _inverse(), fmax=20, bandwidth="hann")
    for snr, psd in zip(ft.snr_spectrum(psds, 3), psds, strict=True):
        assert_allclose(snr.data, scores(psd.data))
    with pytest.raises(TypeError, match="vector"):
        ft.snr_spectrum(_slow(epochs, _inverse(), 24)[1])


def test_drift_that_hides_the_response_warns():
    evoked = _epochs().average()
    clean = compute_source_snr(evoked, _inverse(), 12)
    evoked.data += 1e-3 * np.random.default_rng(1).normal(size=(32, 1)) * evoked.times
    with pytest.warns(RuntimeWarning, match="transient or drift.*detrend"):
        hidden = compute_source_snr(evoked, _inverse(), 12)
    assert hidden.data.max() < 2 < clean.data.max() / 100


def test_a_rate_that_is_off_warns():
    data = np.random.default_rng(0).normal(0, 1e-6, (32, 60 * SFREQ))
    data[15] += cosine(11.988, 60 * SFREQ, SFREQ, 1e-6)
    evoked = mne.EvokedArray(data, _recording().info)
    with pytest.warns(RuntimeWarning, match="estimate_rate"):
        nominal = compute_source_snr(evoked, _inverse(), 12)
    right = compute_source_snr(evoked, _inverse(), 11.988, tags=11.988)
    assert right.data.max() > 5 * nominal.data.max()


def test_an_operator_that_threads_share_is_never_changed():
    class Watched(mne.minimum_norm.InverseOperator):
        def __setitem__(self, key, value):
            assert self is not shared, f"'{key}' was assigned"
            super().__setitem__(key, value)

    shared = None
    shared = Watched(_inverse())
    expected = compute_source_snr(_epochs(), _inverse(), 12).data
    assert_allclose(compute_source_snr(_epochs(), shared, 12).data, expected)
