"""A labelled spectrum as a data frame, laid out as by MNE's ``to_data_frame``."""

from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from .._utils.validation import check_choice


def spectrum_table(values: xr.DataArray, index: Any, long_format: bool) -> pd.DataFrame:
    """Lay out ``([epoch,] channel, freq)`` with one row per frequency, or per value."""
    keys = ["condition", "epoch", "freq"] if "epoch" in values.dims else ["freq"]
    index = [index] if isinstance(index, str) else list(index or [])
    for key in index:
        check_choice(key, "index", keys)
    values = values.transpose(..., "freq", "channel")
    rows = values if long_format else values.isel(channel=0)

    def spread(key: str, column: Any) -> Any:
        along = xr.Variable(values[key].dims, column)
        return along.set_dims(dict(rows.sizes)).values.ravel()

    def categorical(key: str) -> pd.Categorical:
        levels, codes = np.unique(values[key].values, return_inverse=True)
        return pd.Categorical.from_codes(spread(key, codes), levels)

    if long_format:
        table = pd.DataFrame(
            {
                key: spread(key, values[key].values)
                if key == "freq"
                else categorical(key)
                for key in (*keys, "channel", "ch_type")
            }
        )
        table["value"] = values.values.ravel()
        return table.set_index(index) if index else table
    labels = pd.DataFrame({key: spread(key, values[key].values) for key in keys})
    data = pd.DataFrame(
        values.values.reshape(len(labels), -1),
        columns=values["channel"].values.tolist(),
    )
    table = pd.concat([labels.drop(columns=index), data], axis=1)
    return table.set_index([labels[key] for key in index]) if index else table
