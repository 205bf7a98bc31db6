"""Coordinates that become NaN where xarray would refuse to join two results.

Averages of 10 and of 9 trials differ in the coordinate ``nave``, so xarray will not put
them into one Dataset. Neither count is true of both, and the joined label is NaN.

This is the only module that relies on xarray's internals. xarray has no public hook for
a conflict, so each method below looks at which function of xarray is calling it. If a
new xarray calls them otherwise, they behave as those of any Variable, and the user gets
xarray's own error. A method says "equal" only if the result is certain to be NaN.
"""

import sys
from typing import Any

import numpy as np
import xarray as xr


def _locals_of(function: str, depth: int = 2) -> dict[str, Any]:
    """Get the variables of the calling method's caller, if it is xarray's function."""
    frame = sys._getframe(depth)
    is_xarray = frame.f_globals.get("__name__", "").startswith("xarray.")
    return frame.f_locals if is_xarray and frame.f_code.co_name == function else {}


class MergeableLabel(xr.Variable):
    """A numeric coordinate that is NaN after a merge with one that differs."""

    __slots__ = ()

    def to_base_variable(self) -> Any:
        """Stay mergeable. xarray calls this to strip an index, which this is not."""
        return super().copy(deep=False)

    def set_dims(self, dim: Any, shape: Any = None) -> Any:
        """Blank the label at the start of ``xr.Dataset(...)``, or of arithmetic."""
        expanded = MergeableLabel(*_parts(super().set_dims(dim, shape)))
        labels = _locals_of("unique_variable").get("variables")
        if not labels or all(expanded.broadcast_equals(other) for other in labels):
            return expanded
        # In arithmetic xarray drops a label that differs. We keep a blank one, so that
        # concat can join a - b to a and b. But we let xarray drop the label of a stack,
        # because to_dataframe().dropna(), which is common there, would drop every row.
        is_arithmetic = _locals_of("merge_collected", 3).get("compat") == "minimal"
        if is_arithmetic and "subject" in expanded.dims:
            return expanded
        return _blank(expanded)

    def broadcast_equals(self, other: Any, *args: Any, **kwargs: Any) -> Any:
        """Let a merge go on with a blank label, which it then keeps."""
        if _locals_of("unique_variable").get("out") is self and self.isnull().all():
            return True
        return super().broadcast_equals(other, *args, **kwargs)

    def no_conflicts(self, other: Any, *args: Any, **kwargs: Any) -> Any:
        """Let ``xr.merge`` go on, if its next step is to call `fillna`."""
        caller = _locals_of("unique_variable")
        if caller.get("combine_method") == "fillna" and "variables" in caller:
            return True
        return super().no_conflicts(other, *args, **kwargs)

    def fillna(self, value: Any) -> Any:
        """Blank the label in ``xr.merge`` if any two of the labels conflict."""
        labels = _locals_of("unique_variable").get("variables")
        if labels and not all(a.no_conflicts(b) for a in labels for b in labels):
            return _blank(self)
        return MergeableLabel(*_parts(super().fillna(value)))

    def copy(self, deep: bool = True, data: Any = None) -> Any:
        """Blank the label where xarray's new defaults would just take the first."""
        copied = super().copy(deep, data)
        caller = _locals_of("merge_collected")
        compat = caller.get("compat", "")
        # A plain string is the user's own choice, and xarray's default is an object.
        if isinstance(compat, str) or compat != "override":
            return copied
        agree = all(copied.broadcast_equals(other) for other in caller["variables"])
        return copied if agree else _blank(copied)


def _parts(label: xr.Variable) -> tuple[Any, Any, Any]:
    return label.dims, label.data, label.attrs


def _blank(label: xr.Variable) -> MergeableLabel:
    return MergeableLabel(label.dims, np.full(label.shape, np.nan), label.attrs)
