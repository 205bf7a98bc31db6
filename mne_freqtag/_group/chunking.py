"""Lazy stacks, with Dask."""

import math
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from .._math.arrays import Array

MAX_CHUNKS = 1_000_000


def check_chunks(chunks: Any) -> None:
    """Refuse a senseless ``chunks`` before any file is read."""

    def valid(size: Any) -> bool:
        if isinstance(size, tuple | list):
            return all(map(valid, size))
        whole = isinstance(size, int | np.integer) and not isinstance(size, bool)
        return (
            size is None
            or isinstance(size, str)
            or (whole and bool(size > 0 or size == -1))
        )

    if not all(
        map(valid, chunks.values() if isinstance(chunks, Mapping) else [chunks])
    ):
        raise ValueError(
            "chunks must be None (to load everything), 'auto', a positive whole number "
            f"or a dict such as {{'subject': 1}}; got {chunks!r}."
        )
    if chunks is not None:
        try:
            import dask.array  # noqa: F401
        except ImportError:
            raise ImportError(
                "chunks needs Dask, which comes with the extra mne_freqtag[dask]. In "
                "the project's folder, run: pip install '.[dask]'. Or pass chunks=None."
            ) from None


def lazy_variable(
    tasks: Sequence[tuple[Callable[[Any], Array], Any]],
    row_shape: tuple[int, ...],
    sizes: dict[Hashable, int],
    dtype: np.dtype[Any],
    chunks: Any,
) -> xr.Variable:
    """Make a task of each row. Labels stay in memory, where groupby needs them."""
    import dask.array
    from dask import delayed

    rows = [
        dask.array.from_delayed(delayed(place, pure=False)(values), row_shape, dtype)
        for place, values in tasks
    ]
    if len(sizes) > 1 + len(row_shape):
        # Dask's reshape would put a subject's sessions into one chunk.
        step = sizes["session"]
        rows = [dask.array.stack(rows[i : i + step]) for i in range(0, len(rows), step)]
    array = dask.array.stack(rows)
    return xr.Variable(tuple(sizes), _rechunk(array, tuple(sizes), chunks))


def _rechunk(array: Any, dims: tuple[Hashable, ...], chunks: Any) -> Any:
    """Rechunk the array, unless that would make too many chunks."""
    from dask.array.core import normalize_chunks

    if chunks is None:
        return array
    wanted = chunks
    if isinstance(chunks, Mapping):
        wanted = tuple(
            chunks.get(dim) or own for dim, own in zip(dims, array.chunks, strict=True)
        )
    try:
        sizes = normalize_chunks(
            wanted, array.shape, dtype=array.dtype, previous_chunks=array.chunks
        )
    except (ValueError, TypeError, ZeroDivisionError, NotImplementedError) as error:
        raise ValueError(
            f"Cannot use chunks={chunks!r}: {error}. Try chunks={{'subject': 1}}."
        ) from None
    if (n_chunks := math.prod(map(len, sizes))) > MAX_CHUNKS:
        raise ValueError(
            f"chunks={chunks!r} makes {n_chunks:,} chunks, above the limit of "
            f"{MAX_CHUNKS:,}. Use larger ones, such as {{'subject': 1}}."
        )
    return array.rechunk(sizes)
