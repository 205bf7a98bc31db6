"""The file format, which doc/file_format.md describes."""

import io
import json
import os
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from .._labels.overlap import SPAN_COORDS
from .._labels.values import names_chance_level
from .._math.arrays import Array
from .._math.noise import Neighborhood
from .._model.channels import is_bad
from .._model.epochs import EpochTable
from .._model.header import Header
from .._model.record import Record
from .._model.settings import Settings
from .._utils.messages import warn
from . import version1
from .atomic_write import check_destination, write_whole
from .checksums import make_trailer
from .info_json import decode_info, encode_info
from .metadata import decode_metadata, encode_metadata
from .stored_file import FORMAT, FORMAT_VERSION, StoredFile, checksum, open_stored

FileName = str | os.PathLike[str]

# The key under which every format version stores the noise bins.
_NEIGHBORHOOD_KEY = "hood"
# Version 3 only adds metrics. Files of these older metrics are written as version 2,
# so that older releases can still read them.
_METRICS_OF_VERSION_2 = ("snr", "amplitude_snr", "corrected_amplitude", "zscore")


class _Variable(NamedTuple):
    dims: tuple[Any, ...]
    data: Array
    attrs: dict[Any, Any]


def as_path(fname: Any) -> Path:
    """Make an absolute path, which stays valid if the working directory changes."""
    if not isinstance(fname, str | os.PathLike):
        raise TypeError(f"fname must be a path, got {type(fname).__name__}.")
    return Path(os.path.expanduser(fname)).absolute()


def write_record(record: Record, fname: FileName, overwrite: bool) -> None:
    """Save a record. If that fails, no file is created or changed."""
    path = as_path(fname)
    check_destination(path, overwrite)
    if (n_channels := record.values.shape[-2]) != len(record.info["ch_names"]):
        raise ValueError(
            f"Cannot save {n_channels} channels with an info that lists "
            f"{len(record.info['ch_names'])}. Drop channels with snr.pick(), and do "
            "not change the channels of snr.info in place."
        )
    info, lost = encode_info(record.info)
    described = {
        "settings": {
            _NEIGHBORHOOD_KEY if name == "neighborhood" else name: value
            for name, value in asdict(record.settings).items()
            if name != "regions"
        },
        "nave": record.nave,
        "info": info,
        "amplitude_units": Header.of(record).amplitude_units,
    }
    # Earlier releases refuse a setting that they do not know, but ignore an attribute.
    if record.settings.regions:
        described["regions"] = record.settings.regions
    if record.epochs is not None:
        described["event_id"] = record.epochs.event_id
        described["drop_log"] = record.epochs.drop_log
        if record.epochs.all_conditions:
            described["all_conditions"] = record.epochs.all_conditions
        if (table := record.epochs.metadata) is not None:
            if len(table) != len(record.epochs):
                raise ValueError(
                    f"Cannot save metadata of {len(table)} rows for "
                    f"{len(record.epochs)} epochs. Assign a table with a row for each, "
                    "and drop epochs by selecting, as in snr[rows]."
                )
            described["metadata"] = encode_metadata(table)
    texts = {name: json.dumps(content) for name, content in described.items()}
    if lost:
        warn(
            f"The file cannot hold {', '.join(lost)}, which will be None when it is "
            "read. To keep it, convert it to text, numbers, arrays, lists or dicts."
        )
    version = 2 if record.settings.metric in _METRICS_OF_VERSION_2 else FORMAT_VERSION
    content = _build(*_variables(record), texts, version)
    write_whole(path, [content, make_trailer(content)], overwrite)


def _variables(record: Record) -> tuple[dict[str, _Variable], dict[str, _Variable]]:
    """Lay out a record as netCDF's coordinates and data variables."""
    epochs, names = record.epochs, record.info["ch_names"]
    # The metadata is stored separately. One bin is enough to get the other labels.
    bare = replace(record, epochs=epochs and replace(epochs, metadata=None))
    sample = bare.to_xarray(np.arange(len(names)), slice(0, 1))
    labels = {
        str(name): _Variable(label.dims, _storable(label.values), label.attrs)
        for name, label in sample.coords.items()
        # Chance levels and scalar labels, such as an average's trial count, are not
        # stored as variables. They are rebuilt when the file is read.
        if label.ndim and not names_chance_level(name)
    }
    labels["freq"] = labels["freq"]._replace(data=record.freqs)
    # netCDF has no booleans; this is how xarray marks them.
    bad = is_bad(record.info).astype(np.int8)
    labels["bad"] = _Variable(("channel",), bad, {"dtype": "bool"})
    contents = {}
    if epochs is not None:
        contents["events"] = _Variable(("epoch", "event_column"), epochs.events, {})
    values = _Variable(sample.dims, record.values, sample.attrs)
    contents[_values_name(record.settings)] = values
    for name in ("power", "amplitude"):
        if (data := getattr(record, name)) is not None:
            contents[name] = _Variable((*sample.dims[:-1], "bin"), data, {})
    return labels, contents


def _values_name(settings: Settings) -> str:
    """Name the metric's variable. The name "amplitude" holds the mean spectrum."""
    return "amplitude_values" if settings.metric == "amplitude" else settings.metric


def _storable(labels: Array) -> Array:
    if labels.dtype.kind not in "UO":
        return labels
    for name in labels.tolist():
        if "\0" in name or name.encode(errors="replace").decode() != name:
            raise ValueError(
                f"Cannot save the name {name!r}: netCDF has no way to write one of "
                "its characters. Rename it."
            )
    return labels.astype(object)


def _build(
    labels: dict[str, _Variable],
    contents: dict[str, _Variable],
    texts: dict[str, str],
    version: int,
) -> memoryview:
    """Make the netCDF file in memory: HDF5 crashes when a write to a disk fails."""
    import h5netcdf
    import h5py

    variables = labels | contents
    checksums = {
        "variables": {name: checksum(each.data) for name, each in variables.items()},
        "attributes": {name: checksum(text) for name, text in texts.items()},
    }
    memory = io.BytesIO()
    with h5netcdf.File(memory, "w") as file:
        file.attrs.update(format=FORMAT, format_version=version, **texts)
        file.attrs["checksums"] = json.dumps(checksums)
        file.dimensions = {
            dim: size
            for dims, data, _ in variables.values()
            for dim, size in zip(dims, data.shape, strict=True)
        }
        for name, (dims, data, attrs) in variables.items():
            dtype = h5py.string_dtype() if data.dtype == object else data.dtype
            stored = file.create_variable(name, dims, dtype)
            stored.attrs.update(attrs)
            if name in contents:
                stored.attrs["coordinates"] = " ".join(
                    label
                    for label, along in labels.items()
                    if label not in dims and set(along.dims) <= set(dims)
                )
    _reserve(memory, sum(each.data.nbytes for each in variables.values()))
    # The spectra come last, so that the labels lie together at the start.
    with h5py.File(memory, "r+") as file:
        for name, (_, data, _) in variables.items():
            stored = file[name]
            # One epoch at a time: h5py would copy the whole of a sliced array.
            for row in np.ndindex(data.shape[:-2]):
                stored[row] = data[row]
    return memory.getbuffer()


def _reserve(memory: io.BytesIO, n_bytes: int) -> None:
    """Allocate the memory beforehand, because HDF5 crashes if it runs out of memory."""
    # Add some room for the labels' text. HDF5 cuts off the part that it does not use.
    size = memory.seek(n_bytes + 2**18, io.SEEK_END)
    try:
        memory.write(b"\0")
    except MemoryError:
        raise MemoryError(
            f"Saving needs {size / 1e6:.0f} MB of free memory. No file was changed. "
            "Delete other large objects, or save fewer epochs or frequencies."
        ) from None


def read_header(fname: FileName) -> Header:
    """Read the labels of a file, and none of its spectra."""
    with open_stored(as_path(fname)) as file:
        return _read_header(file)


def read_values(fname: FileName) -> tuple[Header, Array]:
    """Read the labels and the metric of a file."""
    with open_stored(as_path(fname)) as file:
        header = _read_header(file)
        if file.version == 1:
            return header, _read_arrays(file, header.settings)["values"]
        return header, file.array(_values_name(header.settings))


def read_record(fname: FileName) -> Record:
    """Read a whole file."""
    path = as_path(fname)
    with open_stored(path) as file:
        header = _read_header(file)
        if file.version == 1:
            info, lost = version1.read_info(file)
        else:
            info, lost = decode_info(file.json("info")), []
        # The drop log can be long, so it is read only here and not with the header.
        epochs = header.epochs and replace(
            header.epochs, drop_log=_tuples(file.json("drop_log"))
        )
        record = Record(
            freqs=header.freqs,
            info=info,
            settings=header.settings,
            epochs=epochs,
            nave=header.nave,
            **_read_arrays(file, header.settings),
        )
    if lost:
        warn(
            f"{path} has format version 1, which did not keep {' or '.join(lost)}. "
            "The spectra are not affected. To stop this warning, save the file again."
        )
    return record


def _read_header(file: StoredFile) -> Header:
    if file.version == 1:
        version1.check_texts(file)
    settings = {name: _tuples(value) for name, value in file.json("settings").items()}
    settings["neighborhood"] = Neighborhood(**settings.pop(_NEIGHBORHOOD_KEY))
    if file.version > 1:
        settings["regions"] = _tuples(file.json("regions") or [])
    names, types = (np.atleast_1d(file.array(name)) for name in ("channel", "ch_type"))
    header = Header(
        Settings(**settings),
        np.atleast_1d(file.array("freq")),
        dict(zip(names, types, strict=True)),
        file.array("bad").astype(bool),
        _read_epochs(file),
        file.json("amplitude_units"),
        file.json("nave"),
    )
    if file.version == 1:
        version1.check_labels(file, header)
    return header


def _tuples(value: Any) -> Any:
    return tuple(map(_tuples, value)) if isinstance(value, list) else value


def _read_epochs(file: StoredFile) -> EpochTable | None:
    event_id, metadata = file.json("event_id"), file.json("metadata")
    if event_id is None:
        return None
    # Version 1 stored no trial counts and no overlap. In such a file, variables of
    # those names were added by another program, and are ignored.
    nave, spans = None, None
    all_conditions = file.json("all_conditions") if file.version > 1 else None
    if file.version > 1 and "nave" in file:
        nave = file.array("nave")
    if file.version > 1 and SPAN_COORDS[0] in file:
        spans = np.column_stack([file.array(name) for name in SPAN_COORDS])
    return EpochTable(
        file.array("events"),
        event_id,
        file.array("epoch"),
        None if metadata is None else decode_metadata(metadata),
        nave,
        spans,
        all_conditions=_tuples(all_conditions or []),
    )


def _read_arrays(file: StoredFile, settings: Settings) -> dict[str, Any]:
    optional = [name for name in ("amplitude", "n_subjects") if name in file]
    arrays = {name: file.array(name) for name in ("power", *optional)}
    arrays["values"] = file.array(_values_name(settings))
    if file.version == 1:
        version1.check_spectra(settings, arrays)
    return arrays
