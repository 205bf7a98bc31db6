"""Checks of a file of format version 1, which has no checksum trailer.

The checksums of version 1 cover only the attributes and each chunk of numbers. Other
damage, and edits by another program, can be found only if two parts of the file
disagree.
"""

import zlib
from typing import Any

import mne
import numpy as np

from .._labels.measures import DataUnit, Scale, get_measure
from .._math.arrays import Array
from .._model.header import Header
from .._model.settings import Settings
from .stored_file import EditedError, StoredFile

_TEXTS = ("settings", "nave", "info", "event_id", "metadata")


def check_texts(file: StoredFile) -> None:
    """Check the attributes and the channels against their checksum."""
    names, types = (file.array(name).ravel() for name in ("channel", "ch_type"))
    text = "\n".join([*map(file.text, _TEXTS), *map(str, [*names, *types])])
    if not np.all(file.hdf5.attrs.get("checksum") == zlib.crc32(text.encode())):
        raise EditedError(
            "its channels or its attributes are not those that were saved"
        )


def check_labels(file: StoredFile, header: Header) -> None:
    """Check that the labels agree with one another, and with the arrays' shapes."""
    settings, freqs, epochs = header.settings, header.freqs, header.epochs
    _check_variables(file, header)
    # The frequencies of a precomputed spectrum may have been in single precision.
    tolerance = 2e-3 * settings.spacing + 4e-7 * abs(freqs[-1])
    if not (abs(np.diff(freqs) - settings.spacing) <= tolerance).all():
        raise EditedError(f"its frequencies do not rise by {settings.spacing:g} Hz")
    bads = file.json("info")["bads"]
    if header.bad.tolist() != [name in bads for name in header.channels]:
        raise EditedError("'bad' differs from the bad channels of its info")
    if epochs is not None:
        _check_epochs(file, epochs)
    if "amplitude" in file and _rewritten(file):
        raise EditedError(
            "it was written again after it was saved, and its averaged values cannot "
            "be checked against its power"
        )


def _check_variables(file: StoredFile, header: Header) -> None:
    settings, n_freqs = header.settings, len(header.freqs)
    rows: tuple[int, ...] = (len(header.channels),)
    shapes: dict[str, tuple[int, ...]] = {"freq": (n_freqs,)}
    if header.epochs is not None:
        rows = (header.epochs.selection.size, *rows)
        shapes |= {"epoch": rows[:1], "events": (rows[0], 3)}
    shapes[settings.metric] = (*rows, n_freqs)
    shapes["power"] = (*rows, n_freqs + 2 * settings.neighborhood.reach)
    if settings.averages or "amplitude" in file:
        shapes["amplitude"] = shapes["power"]
    if ("subject", "mean") in settings.averages:
        shapes["n_subjects"] = rows
    for name, shape in shapes.items():
        variable = file.variable(name)
        if (found := variable.shape) != shape or not all(shape):
            raise EditedError(
                f"'{name}' has the shape {found} where the labels call for {shape}, "
                "as after cropping, selecting or transposing"
            )
        # xarray keeps a variable's checksum setting after a selection, but not after
        # arithmetic. So a variable with no checksum has been computed anew.
        if not (variable.fletcher32 or variable.compression):
            raise EditedError(f"'{name}' has been replaced, and has lost its checksum")


def _check_epochs(file: StoredFile, epochs: Any) -> None:
    numbers, events = epochs.selection, epochs.events
    for name, code in zip(file.array("condition"), events[:, 2], strict=True):
        if epochs.event_id.get(name) != code and name != str(code):
            raise EditedError("its conditions differ from its events")
    # Damage that sets both the data and Fletcher's checksum to zero passes that check.
    if not numbers.any() and (events != events[0]).any():
        raise EditedError("its epochs are all numbered 0")
    if epochs.metadata is None:
        return
    # The rows are labelled by the epochs' numbers, unless the user changed the table.
    labels = epochs.metadata.index.tolist()
    shuffled = set(labels) == set(numbers) and (np.diff(numbers) < 0).any()
    if len(labels) != len(numbers) or (
        labels != numbers.tolist() and (shuffled or _rewritten(file))
    ):
        raise EditedError("its epochs no longer match the rows of its metadata")


def _rewritten(file: StoredFile) -> bool:
    """Tell whether xarray or the netCDF library has written the file again."""
    if "netcdf=" in file.text("_NCProperties").replace("h5netcdf=", ""):
        return True
    # save() made 'bad' before 'power'; recent xarray moves the labels to the end.
    bad, power = (file.hdf5.id.links.get_info(name) for name in (b"bad", b"power"))
    return bool(bad.corder_valid and bad.corder > power.corder)


def check_spectra(settings: Settings, arrays: dict[str, Array]) -> None:
    """Check the values against the power that they were computed from."""
    values, power = arrays["values"], arrays["power"]
    if values.dtype != float or power.dtype != float:
        raise EditedError("its spectra are no longer in double precision")
    if not np.any(arrays.get("n_subjects", 1)) and not np.isnan(power).all():
        raise EditedError("it counts no subjects")
    # One epoch at a time, to need little memory.
    for row in np.ndindex(values.shape[:-2]):
        if "amplitude" in arrays:
            fits = _fits_mean(
                settings, values[row], power[row], arrays["amplitude"][row]
            )
        else:
            fits = _fits_power(settings, values[row], power[row])
        if not fits:
            raise EditedError("its values do not agree with its power")


def _fits_power(settings: Settings, values: Array, power: Array) -> bool:
    reach = settings.neighborhood.reach
    with np.errstate(all="ignore"):
        expected = settings.score_power(power)[:, reach:-reach]
        # A difference of amplitudes is rounded relative to the amplitudes.
        in_units = get_measure(settings.metric).unit is DataUnit.SAMPLE
        scale = np.sqrt(power[:, reach:-reach]) if in_units else 1
        close = abs(values - expected) <= 1e-9 * (abs(expected) + scale)
    close &= np.isfinite(expected)
    return bool(
        (close | (values == expected) | (np.isnan(values) & np.isnan(expected))).all()
    )


def _fits_mean(
    settings: Settings, values: Array, power: Array, amplitude: Array
) -> bool:
    """Check averaged values against the mean power and the mean amplitude.

    The values cannot be recomputed, because a mean of ratios is not the ratio of the
    means. So this checks only a few relations that every average must satisfy.
    """
    with np.errstate(all="ignore"):
        wrong = (amplitude**2 > power * (1 + 1e-9)) | ((amplitude <= 0) & (power > 0))
    if wrong.any() or (np.isnan(amplitude) != np.isnan(power)).any():
        return False
    if settings.methods != {"mean"}:
        return True
    power = power[:, settings.neighborhood.reach : -settings.neighborhood.reach]
    is_ratio = get_measure(settings.metric).scale is Scale.RATIO
    return not (is_ratio and ((values == 0) & (power > 0)).any())


def read_info(file: StoredFile) -> tuple[mne.Info, list[str]]:
    """Read the Info; list the entries that this version did not keep."""
    stored, lost = file.json("info"), []
    holders = {"info['cross_talk']": stored.get("cross_talk")} | {
        f"info['proc_history'][{index}]": step.get("max_info", {}).get("sss_ctc")
        for index, step in enumerate(stored.get("proc_history") or [])
    }
    for place, holder in holders.items():
        # Version 1 saved only a line of text that describes this sparse matrix.
        if holder and isinstance(holder.get("decoupler"), str):
            del holder["decoupler"]
            lost.append(f"the cross-talk matrix in {place}")
    try:
        return mne.Info.from_json_dict(stored), lost
    except ValueError:  # MNE cannot restore nested lists of unequal lengths.
        stored["temp"], temp = None, stored.get("temp")
        info = mne.Info.from_json_dict(stored)
        info["temp"] = temp
        return info, lost
