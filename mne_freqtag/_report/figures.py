"""A report's spectra and maps, from the same averages as its table."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._group.stacking import stack_subjects
from .._io.html import html_figure, html_paragraphs
from .._labels.units import type_name
from .._model.record import Record
from .._spectrum.plot_methods import density_of
from .._utils.messages import warn
from .._viz.error_bars import Spread
from .._viz.quantities import quantity_of
from .._viz.spectra import LinePlan, draw_spectra
from .._viz.subsets import Part
from .._viz.tag_marks import base_rates
from .._viz.topomap import MAX_MAPS, plot_topomap
from .columns import Columns
from .findings import Findings, describe_channels, picked_types

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# Hertz that the spectra show at least, which takes in the mains.
_LEAST_RANGE = 65
_MAP_CAPTION = (
    "These maps share one colour scale. They show values and no tests: noise alone "
    "makes bright spots, above all if no map has a response."
)


def report_figures(
    record: Record, people: dict[Any, Findings], columns: Columns
) -> Iterator[tuple[str, str]]:
    """Give each figure's name and its HTML; warn of those that cannot be drawn."""
    import matplotlib.pyplot as plt

    maps = _everyone({name: one.maps for name, one in people.items()})
    sums = _everyone({name: one.sum_maps for name, one in people.items()})
    # On one colour scale, a base rate would hide its oddball.
    apart = any(base_rates(tag, columns.tags).size for tag in columns.tags)
    groups = {"": sums.assign_attrs(long_name="Summed corrected amplitude")}
    if apart or len(columns.tags) == 1:
        groups = {
            f" for {tag:.5g} Hz": sums.sel(freq=[tag]).assign_attrs(summed_freqs=series)
            for tag, series in columns.sums.items()
        }
    kinds = picked_types(people)
    drawings: dict[str, tuple[Callable[[], Figure], list[str]]] = {}
    for kind in kinds:
        name = f"{type_name(kind)} spectra" if len(kinds) > 1 else "Spectra"
        drawings[name] = partial(_spectra, record, people, kind, columns), []
        for which, own in groups.items():
            draw = partial(_maps, record, own, kind)
            drawings[f"{type_name(kind)} sums{which}"] = draw, [_MAP_CAPTION]
        draw = partial(_maps, record, maps, kind)
        drawings[f"{type_name(kind)} maps"] = draw, [_MAP_CAPTION]
    for name, (drawing, caption) in drawings.items():
        try:
            figure = drawing()
        except ValueError as error:
            warn(f"No figure '{name}'. {error}")
        else:
            plt.close(figure)
            yield name, html_figure(figure, name) + html_paragraphs(caption)


def _everyone(results: dict[Any, Any]) -> Any:
    return results[None] if None in results else stack_subjects(results)


def _spectra(
    record: Record, people: dict[Any, Findings], kind: str, columns: Columns
) -> "Figure":
    own = {
        name: one.spectra[kind] for name, one in people.items() if kind in one.spectra
    }
    shown = slice(None, max(_LEAST_RANGE, 1.5 * columns.freqs[-1]))
    spectra = _everyone(own).sel(freq=shown)
    title = describe_channels(people, kind, most=4)
    spectra = spectra.assign_coords(channel=[title[0].upper() + title[1:]])
    values = spectra[record.settings.metric]
    return draw_spectra(
        Part.of(values),
        LinePlan("freq", Spread(0.95, ("subject",)), ["condition"]),
        partial(quantity_of, values),
        density=(spectra["power"], density_of(record, slice(None))[1]),
        tags=columns.tags,
        color=None,
        axes=None,
        show=False,
    )


def _maps(record: Record, maps: xr.DataArray, kind: str) -> "Figure":
    count = maps.sizes["condition"] * maps.sizes["freq"]
    if count > MAX_MAPS:
        raise ValueError(
            f"A map for each condition and tag would make {count}, and the limit is "
            f"{MAX_MAPS}. Draw some with plot_topomap(snr.at(tags), snr.info)."
        )
    own = maps.isel(channel=maps["ch_type"].values == kind)
    own = own.mean("subject") if "subject" in own.dims else own
    peaks = np.fmax.reduce(own.transpose(..., "freq").values, axis=(0, 1), initial=1)
    # On one linear scale, a base rate would leave an oddball's map black.
    dB = str(maps.name).endswith("snr") and peaks.max() > 5 * max(peaks.min(), 4)
    return plot_topomap(maps, record.info, ch_type=kind, dB=bool(dB), show=False)
