"""A report's spectra and maps, from the same averages as its tables."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from .._group.stacking import stack_subjects
from .._labels.levels import order_attrs
from .._labels.units import type_name
from .._model.channels import has_position
from .._spectrum.plot_methods import density_of
from .._utils.messages import warn
from .._viz.dimension_roles import assign_roles
from .._viz.harmonic_scale import Focus
from .._viz.quantities import quantity_of
from .._viz.spectra import LinePlan, draw_spectra
from .._viz.tag_marks import base_rates
from .._viz.topomap import MAX_MAPS, plot_topomap
from .contents import Contents, tag_label
from .markup import Markup, element, image, join, list_in_words, paragraphs

if TYPE_CHECKING:
    from matplotlib.figure import Figure

# A figure's heading, and the function that draws it.
Drawing = tuple[str, Callable[[], "Figure"]]
_MAP_NOTE = "Maps show values and no tests, so a coloured spot can be noise."


def write_spectra(contents: Contents) -> Markup:
    """Draw the spectra over the range of the harmonics, and then the power."""
    own = {n: s.spectra for n, s in contents.subjects.items() if s.spectra is not None}
    if not own:
        return paragraphs(["There are no spectra: every picked channel is marked bad."])
    spectra = _everyone(contents, own)
    drawings: list[Drawing] = [
        (
            f"Harmonics of {list_in_words([*map(tag_label, tags)])}",
            partial(_spectra, contents, spectra, tags),
        )
        for tags in _tags_by_scale(contents)
    ]
    drawings.append(("Power spectrum", partial(_power, contents, spectra["power"])))
    return join(_render(drawings))


def write_maps(contents: Contents) -> Markup:
    """Draw the sums over the scalp, for each channel type that was picked."""
    channels = contents.record.info["chs"]
    if sum(map(has_position, channels)) < 2:
        if any(own[0].is_named for own in contents.regions.values()):
            remedy = "pass spectra of all channels, with the regions as a dict in picks"
        else:
            remedy = "call set_montage() on the recording before compute_snr()"
        return paragraphs([f"Maps need the positions of several channels: {remedy}."])
    kinds = dict.fromkeys(own[0].ch_type for own in contents.regions.values())
    drawings: list[Drawing] = [
        (
            f"{type_name(kind)} maps for {list_in_words([*map(tag_label, tags)])}",
            partial(_maps, contents, tags, kind),
        )
        for tags in _tags_by_scale(contents)
        for kind in kinds
    ]
    return join([*_render(drawings), paragraphs([_MAP_NOTE], "note")])


def _tags_by_scale(contents: Contents) -> list[list[float]]:
    """Group the tags that can share a scale; a base rate would hide its oddball."""
    tags = contents.columns.tags
    if any(base_rates(tag, tags).size for tag in tags) and len(tags) <= 4:
        return [[tag] for tag in tags.tolist()]
    return [tags.tolist()]


def _render(drawings: list[Drawing]) -> Iterator[Markup]:
    import matplotlib.pyplot as plt

    for name, draw in drawings:
        yield element("h5", name)
        try:
            figure = draw()
        except ValueError as error:
            warn(f"No figure '{name}'. {error}")
            yield paragraphs(["This figure could not be drawn; see the warnings."])
        else:
            plt.close(figure)
            yield image(figure, name)


def _everyone(contents: Contents, results: dict[Any, Any]) -> Any:
    """Stack the subjects' results, with their groups."""
    if contents.alone:
        return results[None]
    stack = stack_subjects(results)
    if "" in contents.groups:
        return stack
    group_of = {
        str(name[0] if isinstance(name, tuple) else name): group
        for group, names in contents.groups.items()
        for name in names
    }
    groups = [group_of[str(name)] for name in stack["subject"].values]
    return stack.assign_coords(group=("subject", groups, order_attrs(contents.groups)))


def _name_regions(contents: Contents, values: xr.DataArray) -> xr.DataArray:
    """Label a region that has no name by its channels, for the panels' titles."""
    names = [
        name if contents.regions[name][0].is_named else contents.describe(name, most=4)
        for name in values["channel"].values
    ]
    return values.assign_coords(channel=names)


def _spectra(contents: Contents, spectra: xr.Dataset, tags: list[float]) -> "Figure":
    harmonics = np.concatenate([contents.columns.sums[tag] for tag in tags])
    end = min(harmonics.max() + 1.5 * min(tags), 1.3 * harmonics.max())
    values = spectra[contents.record.settings.metric].sel(freq=slice(None, end))
    roles = assign_roles(_name_regions(contents, values), None, ["condition"])
    paneled = [n for n in ("group", "session", "channel") if roles.part.has(n)]
    return draw_spectra(
        roles.part,
        LinePlan("freq", roles.spread(), ["condition"], paneled=paneled),
        partial(quantity_of, values),
        tags=contents.columns.tags,
        focus=Focus(tags, may_crop=False, only=harmonics),
        color=None,
        axes=None,
        show=False,
    )


def _power(contents: Contents, power: xr.DataArray) -> "Figure":
    """Draw the whole range, where the mains, rhythms and filters show."""
    roles = assign_roles(_name_regions(contents, power), None, [])
    mean = replace(roles.spread(), within=tuple(roles.others("freq", "channel")))
    colored = ["group"] if roles.part.has("group") else []
    return draw_spectra(
        roles.part,
        LinePlan("freq", mean, colored, paneled=["channel"]),
        density_of(contents.record, slice(None))[1],
        tags=None,
        color=None,
        axes=None,
        show=False,
    )


def _maps(contents: Contents, tags: list[float], kind: str) -> "Figure":
    count = len(tags) * len(contents.conditions) * len(contents.groups)
    if count > MAX_MAPS:
        raise ValueError(
            f"A map for each condition, group and tag would make {count}, and the "
            f"limit is {MAX_MAPS}. Draw some with plot_topomap()."
        )
    everyone = [name for names in contents.groups.values() for name in names]
    labels = {"subject": range(len(everyone)), "condition": contents.conditions}
    maps = contents.blank_sums.expand_dims({"freq": tags, **labels}).copy()
    for row, name in enumerate(everyone):
        one = contents.subjects[name]
        places = np.ix_(
            maps.indexes["condition"].get_indexer(list(one.trials)),
            maps.indexes["channel"].get_indexer(one.good),
        )
        for index, tag in enumerate(tags if one.maps else ()):
            maps.values[index, row][places] = one.maps[tag]
    if "" not in contents.groups:
        groups = [group for group, names in contents.groups.items() for _ in names]
        maps.coords["group"] = ("subject", groups)
    if isinstance(everyone[0], tuple):
        maps.coords["session"] = ("subject", [session for _, session in everyone])
    if contents.alone:
        maps = maps.isel(subject=0, drop=True)
    if len(tags) == 1:
        maps = maps.isel(freq=0, drop=True)
        maps.attrs["summed_freqs"] = contents.columns.sums[tags[0]]
    else:
        maps.attrs["long_name"] = "Summed corrected amplitude"
    by = [name for name in ("condition", "session", "group") if name in maps.coords]
    return plot_topomap(maps, contents.record.info, ch_type=kind, by=by, show=False)
