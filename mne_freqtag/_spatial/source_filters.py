"""An inverse operator or a beamformer, checked and ready to apply."""

import copy
import functools
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import mne
import numpy as np
from mne.io.constants import FIFF

from .._math.arrays import Array
from .._utils.validation import check_choice, check_number, list_names

_METHODS = ("MNE", "dSPM", "sLORETA", "eLORETA")


@dataclass(frozen=True)
class SourceFilters:
    """A linear map from channels to sources."""

    # What messages call it.
    noun: str
    ch_names: list[str]
    n_sources: int
    # Takes an Evoked, which it may change, to a scalar source estimate.
    apply: Callable[[mne.Evoked], Any]


def source_filters(
    operator: Any,
    label: Any,
    lambda2: float,
    method: str,
    pick_ori: str | None,
    method_params: dict[str, Any] | None,
) -> SourceFilters:
    """Check the arguments of `compute_source_snr` that define the sources."""
    lambda2 = check_number(lambda2, "lambda2", above=0)
    if isinstance(operator, mne.beamformer.Beamformer):
        changed = {
            "lambda2": lambda2 != 1 / 9,
            "method": method != "dSPM",
            "pick_ori": pick_ori is not None,
            "method_params": method_params is not None,
        }
        if any(changed.values()):
            raise ValueError(
                "A beamformer holds its own settings, so leave out "
                f"{list_names(name for name in changed if changed[name])}. Choose reg "
                "and pick_ori in mne.beamformer.make_lcmv()."
            )
        return _of_beamformer(operator, label)
    if not isinstance(operator, mne.minimum_norm.InverseOperator):
        raise TypeError(
            "inverse_operator must be an InverseOperator or a Beamformer, got "
            f"{type(operator).__name__}. Make one with mne.beamformer.make_lcmv() or "
            "mne.minimum_norm.make_inverse_operator()."
        )
    check_choice(method, "method", _METHODS)
    _check_orientation(operator, pick_ori)
    spaces = operator["src"]
    vertices = [space["vertno"] for space in spaces]
    _check_label(label, spaces.kind, spaces[0].get("subject_his_id"), vertices)
    # Noise normalisation cancels in a ratio, and takes longer than all the rest.
    method = method if method == "eLORETA" else "MNE"

    # This is slow, so it waits until the recording has passed its checks.
    @functools.cache
    def prepared() -> Any:
        # MNE takes the source space out of its argument while it copies the rest, so
        # it gets a shallow copy, in case another thread uses the same operator.
        return mne.minimum_norm.prepare_inverse_operator(
            copy.copy(operator),
            1,
            lambda2,
            method,
            method_params,
            "non-src",
            verbose=False,
        )

    def apply(evoked: mne.Evoked) -> Any:
        return mne.minimum_norm.apply_inverse(
            evoked, prepared(), lambda2, method, pick_ori, True, label, verbose=False
        )

    return SourceFilters(
        "inverse operator", operator.ch_names, operator["nsource"], apply
    )


def _of_beamformer(filters: Any, label: Any) -> SourceFilters:
    if filters["kind"] != "LCMV":
        raise ValueError(
            f"{filters['kind']} filters differ from one frequency to the next, so a "
            "bin cannot be compared with its neighbours. Use "
            "mne.beamformer.make_lcmv()."
        )
    _check_label(label, filters["src_type"], filters["subject"], filters["vertices"])
    names = list(filters["ch_names"])

    def apply(evoked: mne.Evoked) -> Any:
        # MNE takes the channels in the recording's order, whatever the filters' is.
        evoked.reorder_channels(list(dict.fromkeys(names + evoked.ch_names)))
        estimate = mne.beamformer.apply_lcmv(evoked, filters, verbose=False)
        if estimate.data.ndim == 3:
            estimate = estimate.magnitude()
        return estimate if label is None else estimate.in_label(label)

    return SourceFilters("beamformer", names, sum(map(len, filters["vertices"])), apply)


def _check_orientation(inverse: Any, pick_ori: str | None) -> None:
    check_choice(pick_ori, "pick_ori", (None, "normal"))
    if pick_ori is None:
        return
    if inverse["source_ori"] == FIFF.FIFFV_MNE_FIXED_ORI:
        raise ValueError(
            "pick_ori='normal' chooses among three orientations, and these sources are "
            "fixed to the normal already. Use pick_ori=None."
        )
    if inverse["src"].kind in ("volume", "mixed"):
        raise ValueError(
            "pick_ori='normal' needs a surface, and these sources are "
            f"{inverse['src'].kind}. Use pick_ori=None."
        )


def _check_label(
    label: Any, kind: str, subject: str | None, vertices: list[Array]
) -> None:
    if label is None:
        return
    if not isinstance(label, mne.Label | mne.BiHemiLabel):
        raise TypeError(
            f"label must be one mne.Label, got {type(label).__name__}. Add labels "
            "together to join them."
        )
    if kind != "surface":
        # MNE's default mode flips signs by the sources' orientations.
        raise ValueError(
            f"A label needs surface sources, and these are {kind}. Use label=None, "
            "then the result's extract_label_time_course(labels, src, mode='mean')."
        )
    if label.subject and subject and label.subject != subject:
        raise ValueError(
            f"The label {label.name!r} is of subject {label.subject!r} and the sources "
            f"of {subject!r}, where the same vertex numbers are other places. Use "
            f"label.morph(subject_to={subject!r}), or that subject's own label."
        )
    parts = [label.lh, label.rh] if label.hemi == "both" else [label]
    if not any(
        np.isin(part.vertices, vertices[int(part.hemi == "rh")]).any() for part in parts
    ):
        raise ValueError(
            f"The label {label.name!r} holds none of the sources. Use a larger label, "
            "from the same subject."
        )
