"""The methods of an SNRSpectrum that pick, rename and add channels."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from typing import Any, Self

import mne

from .._model.channels import (
    channels_of_type,
    describe_unknown,
    pick_indices,
    present_names,
)
from .._model.record import Record
from .._utils.messages import Verbose, with_verbose
from .joining import join_channels

# The words for groups of channel types that MNE's `in` takes.
_FAMILIES = ("meg", "planar1", "planar2", "fnirs", "eyetrack")


class ChannelMethods:
    """The handling of channels, as on MNE's Spectrum."""

    _record: Record

    @property
    def info(self) -> mne.Info:
        """The measurement info, with positions and bad channels."""
        return self._record.info

    @property
    def ch_names(self) -> list[str]:
        """The channel names, bad ones too."""
        return list(self.info["ch_names"])

    @property
    def compensation_grade(self) -> int | None:
        """The grade of CTF's gradient compensation, or None without MEG channels."""
        return self.info.compensation_grade

    def __contains__(self, ch_type: str) -> bool:
        """Tell whether there are channels of a type, as in ``"eeg" in snr``."""
        known = [*mne.io.get_channel_type_constants(), *_FAMILIES]
        if not isinstance(ch_type, str) or ch_type not in known:
            raise ValueError(
                f"`in` asks for a channel type, such as 'eeg'; got {ch_type!r}. For a "
                "channel, look in snr.ch_names; for a condition, in snr.event_id."
            )
        return bool(channels_of_type(self.info, ch_type))

    @with_verbose
    def pick(self, picks: Any, exclude: Any = (), *, verbose: Verbose = None) -> Self:
        """Keep some channels, in place.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all. Names and indices set the
            order.
        exclude : list of str | "bads"
            Channels to leave out when picking by type.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        channels = pick_indices(self.info, picks, exclude, as_pick=True)
        self._record = self._record.take_channels(channels)
        return self

    def drop_channels(
        self, ch_names: str | list[str], on_missing: str = "raise"
    ) -> Self:
        """Remove some channels, in place.

        Parameters
        ----------
        ch_names : str | list of str
            The channels to remove.
        on_missing : "raise" | "warn" | "ignore"
            What to do about names that are not channels.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        dropped = present_names(self.info, _as_names(ch_names), on_missing)
        kept = [name for name in self.ch_names if name not in dropped]
        if not kept:
            raise ValueError("That would drop every channel. Keep at least one.")
        return self.pick(kept)

    def get_channel_types(
        self, picks: Any = None, unique: bool = False, only_data_chs: bool = False
    ) -> list[str]:
        """List the type of each channel.

        Parameters
        ----------
        picks : str | array-like | slice | None
            Channel names, types or indices. None is all channels.
        unique : bool
            Whether to list each type once.
        only_data_chs : bool
            Whether to leave out types such as EOG.

        Returns
        -------
        ch_types : list of str
            Such as ``"eeg"`` or ``"grad"``.
        """
        indices = pick_indices(self.info, picks, (), as_pick=True)
        return self.info.get_channel_types(indices, unique, only_data_chs)

    @with_verbose
    def pick_channels(
        self, ch_names: Sequence[str], ordered: bool = True, *, verbose: Verbose = None
    ) -> Self:
        """Keep the named channels, in place. New code can use :meth:`pick`.

        Parameters
        ----------
        ch_names : list of str
            The channels to keep.
        ordered : bool
            True takes their order, and requires them all. False keeps the present
            order, and passes over names that are not channels.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        if ordered:
            return self.reorder_channels(ch_names)
        wanted = _as_names(ch_names)
        return self.reorder_channels(
            [n for n in self.ch_names if n in wanted] or wanted
        )

    @with_verbose
    def pick_types(self, *types: Any, verbose: Verbose = None, **options: Any) -> Self:
        """Keep good channels of some types, in place. New code can use :meth:`pick`.

        Parameters
        ----------
        types, options
            The arguments of :func:`mne.pick_types` after ``info``, such as
            ``eeg=True`` or ``exclude=()``.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        return self.pick(mne.pick_types(self.info, *types, **options))

    def reorder_channels(self, ch_names: Sequence[str]) -> Self:
        """Put the channels in a new order, in place.

        Parameters
        ----------
        ch_names : list of str
            The new order. As in MNE, channels that are not named are dropped.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        names = _as_names(ch_names)
        if not set(names) <= set(self.ch_names):
            raise ValueError(describe_unknown(names, self.info))
        return self.pick(names)

    @with_verbose
    def rename_channels(
        self,
        mapping: Mapping[str, str] | Callable[[str], str],
        allow_duplicates: bool = False,
        *,
        on_missing: str = "raise",
        verbose: Verbose = None,
    ) -> Self:
        """Rename channels, in place. Bad channels stay marked.

        Parameters
        ----------
        mapping : dict | callable
            Old name to new name, or a function such as ``str.upper``.
        allow_duplicates : bool
            Whether channels may get the same name; MNE then numbers them.
        on_missing : "raise" | "warn" | "ignore"
            What to do about old names that are not channels.
        verbose : bool | str | int | None
            MNE's log level for this call.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        if isinstance(mapping, Mapping):
            present = present_names(self.info, list(mapping), on_missing)
            mapping = {name: mapping[name] for name in present}
        info = self.info.copy()
        mne.rename_channels(info, mapping, allow_duplicates)
        renamed = dict(zip(self.ch_names, info["ch_names"], strict=True))
        # MNE numbers duplicate names in the channels, but not in the list of bads.
        info["bads"] = [renamed[name] for name in self.info["bads"]]
        settings = self._record.settings
        regions = tuple(
            (renamed.get(name, name), own) for name, own in settings.regions
        )
        self._record = replace(
            self._record, info=info, settings=replace(settings, regions=regions)
        )
        return self

    def add_channels(
        self, add_list: Sequence[Self], force_update_info: bool = False
    ) -> Self:
        """Append the channels of other spectra of the same recording, in place.

        Parameters
        ----------
        add_list : list of SNRSpectrum
            Spectra with other channels, but the same epochs, frequencies and settings.
            If any holds regions, :func:`detect` treats every channel as a region.
        force_update_info : bool
            Whether to keep this object's measurement info where the others' differs,
            as that of regions does.

        Returns
        -------
        self : SNRSpectrum
            This object.
        """
        if not isinstance(add_list, list | tuple) or not all(
            isinstance(other, ChannelMethods) for other in add_list
        ):
            raise TypeError("add_list must be a list of SNRSpectrum objects.")
        records = [snr._record for snr in (self, *add_list)]
        self._record = join_channels(records, force_update_info)
        return self


def _as_names(ch_names: Any) -> list[str]:
    return [ch_names] if isinstance(ch_names, str) else list(ch_names)
