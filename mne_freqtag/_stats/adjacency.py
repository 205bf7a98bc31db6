"""Which tests are neighbours, for clusters over channels, frequency and time."""

from collections.abc import Callable
from typing import Any

import mne
import numpy as np
import scipy.sparse
import scipy.spatial.distance
import xarray as xr
from mne.io.constants import FIFF

from .._math.arrays import Array
from .._model.channels import channel_types, describe_unknown, has_position
from .._utils.messages import log_level, logger, warn
from .._utils.validation import list_names

_INSIDE_THE_HEAD = ("seeg", "ecog", "dbs")
_CTF = ("ctf275", "ctf151", "ctf64")
_USE_MAX = "Or use correction='max', which needs no neighbours."
_FOR_SOURCES = "adjacency=mne.spatial_src_adjacency(src)"


def find_neighbors(
    values: xr.DataArray, dims: list[Any], info: Any, adjacency: Any = None
) -> tuple[scipy.sparse.csr_matrix, list[str]]:
    """List each pair of neighbours among the flattened ``dims`` once.

    Also name the dimensions along which there are any. ``adjacency`` is MNE's matrix
    for one of ``dims``, with its rows in the order of ``values``.
    """
    given = {} if adjacency is None else _read_adjacency(adjacency, values, dims)
    edges, linked = scipy.sparse.csr_matrix((1, 1)), []
    for dim in dims:
        along = scipy.sparse.csr_matrix((values.sizes[dim],) * 2)
        if dim in given:
            along = given[dim]
        elif dim == "channel" and values.sizes[dim] > 1:
            along = scipy.sparse.csr_matrix(np.triu(_channels(values, info), 1))
        elif dim in ("freq", "time"):
            along = _consecutive(values[dim])
        if along.nnz:
            linked.append(dim)
        edges = scipy.sparse.kronsum(along.astype(float), edges, format="csr")
    lone_vertices = "vertex" in dims and values.sizes["vertex"] > 1 and not given
    if not linked and edges.shape[0] > 1:
        needs = (
            "adjacent frequency bins, times, or channels that lie side by side and "
            "have positions in info (see set_montage); regions have none"
        )
        raise ValueError(
            "correction='cluster' found no neighbours. It needs "
            f"{_FOR_SOURCES if lone_vertices else needs}. {_USE_MAX}"
        )
    if lone_vertices:
        warn(f"No cluster extends over 'vertex'. That needs {_FOR_SOURCES}.")
    edges.eliminate_zeros()
    logger.info(f"Clusters extend over {list_names(linked) or 'one test'}.")
    return edges, linked


def _read_adjacency(
    adjacency: Any, values: xr.DataArray, dims: list[Any]
) -> dict[Any, scipy.sparse.csr_matrix]:
    """Check the user's matrix, and get ``{its dimension: its upper triangle}``."""
    if not (scipy.sparse.issparse(adjacency) or isinstance(adjacency, np.ndarray)):
        raise TypeError(
            "adjacency must be a sparse matrix, such as that of "
            "mne.spatial_src_adjacency(src), or the first of the two results of "
            f"mne.channels.find_ch_adjacency; got {type(adjacency).__name__}."
        )
    if "vertex" in dims:
        _check_stacked_vertices(values, adjacency.shape)
    places = [dim for dim in ("vertex", "channel") if dim in dims][:1]
    sizes = {dim: values.sizes[dim] for dim in places or dims}
    fitting = [dim for dim, size in sizes.items() if adjacency.shape == (size, size)]
    if len(fitting) != 1:
        raise ValueError(
            "adjacency needs a row and a column for each entry of one dimension, in "
            f"the same order. Its shape is {adjacency.shape}, and the sizes are "
            f"{sizes}. Make it for exactly the sources or channels that are tested, "
            "and name their dimension 'vertex' or 'channel'. Neighbours in time and "
            "frequency are added for you."
        )
    matrix = scipy.sparse.csr_matrix(adjacency, dtype=float)
    if not ((matrix.data >= 0) & (matrix.data == matrix.data.round())).all():
        raise ValueError(
            "adjacency must hold 1 for neighbours and 0 elsewhere. To make it from "
            "distances, pass distances < limit."
        )
    return {fitting[0]: scipy.sparse.triu((matrix + matrix.T) > 0, 1, format="csr")}


def _check_stacked_vertices(values: xr.DataArray, shape: tuple[int, ...]) -> None:
    """Refuse a stack whose vertices no longer match the rows of ``adjacency``."""
    if "vertex_number" not in values.coords:
        return
    rows = values["vertex"].values
    if (np.diff(rows) <= 0).any():
        raise ValueError(
            "The vertices are reordered or repeated, and adjacency is matched by "
            "position. Keep the stack's order, as values.sortby('vertex') does."
        )
    # We cannot select the rows of adjacency for the user, because the estimates of an
    # anatomical label number only the sources in that label.
    if len(rows) <= rows[-1] < shape[0]:
        raise ValueError(
            f"Only some vertices are selected, {len(rows)} for the {shape[0]} rows of "
            "adjacency. If adjacency is for the whole stack, pass "
            "adjacency.tocsr()[rows][:, rows], with rows = values.vertex.values."
        )


def _consecutive(coord: xr.DataArray) -> scipy.sparse.csr_matrix:
    """Link the times or frequencies that are one step apart, in any order."""
    size, points = len(coord), coord.values
    if size < 2 or points.dtype.kind not in "iuf":
        return scipy.sparse.csr_matrix((size, size))
    order = np.argsort(points)
    gaps = np.diff(points[order].astype(float))
    step = _find_step(points[order], gaps, coord.name, coord.attrs.get("spacing"))
    near = np.flatnonzero(gaps < 1.5 * step)
    pairs = (order[near], order[near + 1])
    return scipy.sparse.csr_matrix((np.ones(len(near)), pairs), (size, size))


def _find_step(points: Array, gaps: Array, dim: Any, spacing: float | None) -> float:
    """Find the step of an axis; 0 for frequencies that are tags, not a spectrum."""
    if spacing and gaps.min() < 1.5 * spacing:
        return spacing
    step = float(np.sort(gaps)[(len(gaps) - 1) // 2])
    if dim == "time":
        return step
    even = np.abs(gaps - step) < 0.01 * step
    if spacing:
        # xarray keeps the old spacing when bins are pooled or thinned, which leaves a
        # spectrum, and when tags are selected, which does not. A spectrum is told by
        # bins that lie between the old ones, or by having many bins.
        between = np.abs(points / spacing % 1 - 0.5) < 0.01
        many = len(points) >= 16 and abs(points[0] - step) > 0.01 * step
        return step if even.mean() > 0.9 and (between.mean() > 0.9 or many) else 0.0
    harmonics = len(points) < 8 and 0 < points[0] < 1.01 * step and step > 0.5
    fine = step <= 1.01 and even.mean() > 0.5 and not harmonics
    return step if fine or (len(points) >= 16 and even.all()) else 0.0


def _channels(values: xr.DataArray, info: Any) -> Array:
    """Get the adjacency of the channels of ``values``, matched to ``info`` by name."""
    info = getattr(info, "info", info)
    if not isinstance(info, mne.Info):
        raise (ValueError if info is None else TypeError)(
            "correction='cluster' needs info, an mne.Info with the channels' "
            f"positions, such as epochs.info; got {type(info).__name__}. {_USE_MAX}"
        )
    names = info["ch_names"]
    if "channel" in values.coords:
        names = values["channel"].values.tolist()
    elif values.sizes["channel"] != len(names):
        raise ValueError(
            f"The {values.sizes['channel']} channels have no names, and info has "
            f"{len(names)}. Name them with assign_coords(channel=...)."
        )
    index = {name: place for place, name in enumerate(info["ch_names"])}
    if not set(names) <= set(index):
        raise ValueError(
            f"info lacks channels that are tested. {describe_unknown(names, info)} "
            f"Pass an info that has them all. {_USE_MAX}"
        )
    picks = np.array([index[name] for name in names])
    kinds = np.array(channel_types(info))
    placed = np.array([has_position(channel) for channel in info["chs"]])
    if placed[picks].any() and not placed[picks].all():
        warn(
            "These channels have no position in info, so no cluster joins them to "
            f"other channels: {list_names(np.array(names)[~placed[picks]])}. Set a "
            "montage that has them, or leave them out."
        )
    adjacency = np.zeros((len(kinds),) * 2, bool)
    for kind in np.unique(kinds[picks]):
        members = np.flatnonzero(placed & (kinds == kind))
        if len(members) > 1:
            adjacency[np.ix_(members, members)] = _one_type(info, members, str(kind))
    return (adjacency | adjacency.T)[np.ix_(picks, picks)]


def _one_type(info: mne.Info, members: Array, kind: str) -> Array:
    """Link sensors of one type, but not across a gap between patches of them."""
    positions = np.array([info["chs"][i]["loc"][:3] for i in members])
    distances = scipy.spatial.distance.cdist(positions, positions)
    adjacency = _of_meg_system(info, members, kind, distances)
    if adjacency is None:
        adjacency = _of_positions(positions, kind)
    nearest = np.where(distances > 1e-6, distances, np.inf).min(axis=1)
    # The limit is generous, so that MNE's long links on the rim of a dense cap stay.
    limit = np.maximum(3 * np.maximum.outer(nearest, nearest), distances.max() / 2)
    return adjacency & (distances <= limit)


def _of_meg_system(
    info: mne.Info, members: Array, kind: str, distances: Array
) -> Array | None:
    """Use MNE's template or triangulation; None if neither has all these sensors."""
    if kind not in ("mag", "grad"):
        return None
    names = [info["ch_names"][i] for i in members]
    if info["chs"][members[0]]["coil_type"] & 0xFFFF != FIFF.FIFFV_COIL_CTF_GRAD:
        return _from_mne(names, mne.channels.find_ch_adjacency, info.copy(), kind)
    # CTF's systems use the same names for different places, and MNE tells them apart
    # by the number of channels. The right template is the one with the shortest links.
    found = [_from_mne(names, mne.channels.read_ch_adjacency, name) for name in _CTF]
    links = [one & (distances > 0) for one in found if one is not None]
    usable = [one for one in links if one.any()]
    return min(usable, key=lambda one: distances[one].mean(), default=None)


def _from_mne(names: list[str], ask: Callable[..., Any], *args: Any) -> Array | None:
    """Get the rows and columns of ``names`` from one of MNE's functions, or None."""

    def plain(name: str) -> str:
        # Neuromag names come with or without a space, CTF names with a serial number.
        return name.replace(" ", "").split("-")[0]

    try:
        with log_level("error"):
            adjacency, known = ask(*args)
    except (ValueError, RuntimeError):
        return None
    index = {plain(name): place for place, name in enumerate(known)}
    index |= {name: place for place, name in enumerate(known)}
    picks: list[Any] = [index.get(name, index.get(plain(name))) for name in names]
    if None in picks or adjacency.shape[0] != len(known):
        return None
    return adjacency.toarray().astype(bool)[np.ix_(picks, picks)]


def _of_positions(positions: Array, kind: str) -> Array:
    # Channels at one place, such as the axes of an OPM, share their neighbours.
    _, firsts, site = np.unique(
        positions.round(7), axis=0, return_index=True, return_inverse=True
    )
    # The channels keep their order, because in a regular montage the triangulation
    # depends on it, and should equal MNE's.
    sites, site = positions[np.sort(firsts)], firsts.argsort().argsort()[site.ravel()]
    adjacency = None if kind in _INSIDE_THE_HEAD else _on_the_scalp(sites)
    if adjacency is None:
        adjacency = _nothing_between(sites)
    return (adjacency | np.eye(len(sites), dtype=bool))[np.ix_(site, site)]


def _on_the_scalp(sites: Array) -> Array | None:
    """Triangulate as MNE does for EEG; None for sensors in one row."""
    if len(sites) < 3:
        return None
    long, short = np.linalg.svd(sites[:, :2] - sites[:, :2].mean(0), compute_uv=False)
    if short <= 0.05 * long:
        return None
    info = mne.create_info(len(sites), 1.0, "eeg")
    for channel, position in zip(info["chs"], sites, strict=True):
        channel["loc"][:3] = position
    return _from_mne(info["ch_names"], mne.channels.find_ch_adjacency, info, "eeg")


def _nothing_between(sites: Array) -> Array:
    """Link two sensors unless a third is nearer to both, or they are far apart."""
    distances = scipy.spatial.distance.cdist(sites, sites)
    detours = np.array([np.maximum(row, distances).min(axis=1) for row in distances])
    linked = (distances > 0) & (distances <= detours * (1 + 1e-6))
    if linked.any():
        linked &= distances <= 3 * np.median(distances[linked])
    return linked
