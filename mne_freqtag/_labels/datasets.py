"""A Dataset whose variables each come out with their own labels only."""

from typing import Any

import xarray as xr

from .results import ResultDescription
from .values import LEVEL_SUFFIX, describe, names_chance_level


class Dataset(xr.Dataset):
    """An ordinary Dataset in all but one respect: how a variable is taken out of it.

    The variables of a Dataset share their coordinates. So each would come out with the
    chance levels of all the others. These differ between recordings, and would keep
    two results from being joined. The class has xarray's name, and prints as it does.
    """

    __slots__ = ()

    def __getitem__(self, key: Any) -> Any:
        item = super().__getitem__(key)
        if not isinstance(item, xr.DataArray) or key not in self.data_vars:
            return item
        own = describe(item).name + LEVEL_SUFFIX
        others = [
            name
            for name, label in item.coords.variables.items()
            if names_chance_level(name)
            and name not in (own, "null_level")
            and "origin" not in label.attrs
        ]
        item = item.drop_vars(others) if others else item
        return ResultDescription(self).with_true_contrast(item)
