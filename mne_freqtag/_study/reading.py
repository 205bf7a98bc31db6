"""From a folder, a pattern or a list of files to a Study."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from typing import Any, Literal

import pandas as pd

from .._utils.messages import Verbose, logger, with_verbose
from .finding import drop_later_parts, find_table, open_listed, search
from .formats import DataFile
from .naming import name_files
from .study import Study


@with_verbose
def read_study(
    files: str | os.PathLike[str] | Iterable[Any] | Mapping[Any, Any],
    *,
    participants: pd.DataFrame | str | os.PathLike[str] | Literal[False] | None = None,
    verbose: Verbose = None,
) -> Study:
    """Find the files of a study, one for each subject, without loading their data.

    The files may hold epochs (FIF or EEGLAB), averages (``-ave.fif``), spectra from
    :meth:`SNRSpectrum.save`, or continuous recordings in any format that
    :func:`mne.io.read_raw` opens.

    Parameters
    ----------
    files : path-like | list | dict
        One of these:

        - A folder. Its subfolders are searched too, and hidden files are ignored. In
          the derivatives of MNE-BIDS-Pipeline, the cleaned epochs are taken.
        - A pattern, such as ``"data/*/*_task-faces_epo.fif"``. Use one if a subject has
          several files. ``**`` stands for any number of folders.
        - A list of files, or one file.
        - A dict of files, or of recordings and results, by subject or by
          ``(subject, session)``.
    participants : pandas.DataFrame | path-like | False | None
        A table with the subjects' names in its column ``participant_id``, and columns
        such as a group or an age. A file may be an Excel workbook (``.xlsx``), or text
        with tabs, commas or semicolons. None looks for ``participants.tsv``, ``.csv``
        or ``.xlsx`` in the folder that holds the files, and in the BIDS folders above
        it. False uses no table.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    study : Study
        The subjects by name. An item is what MNE's reader returns: loaded Epochs, a
        list of Evoked, or a Raw whose data are not yet loaded; or an SNRSpectrum.

    See Also
    --------
    Study.map : Analyse each subject.

    Notes
    -----
    A subject's name is the ``sub-01`` of a BIDS file name. If the files name several
    sessions, the keys are pairs such as ``("sub-01", "ses-pre")``. Other files are
    named by the words that differ between them: ``faces_s01-epo.fif`` and
    ``faces_s02-epo.fif`` give ``"s01"`` and ``"s02"``. If each file has a folder of its
    own, the folders give the names. Print the study to check them.

    Examples
    --------
    >>> import tempfile
    >>> import mne_freqtag as ft
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     for name in ["s01", "s02"]:
    ...         _ = ft.simulate_tagged_epochs(12).save(f"{folder}/faces_{name}-epo.fif")
    ...     study = ft.read_study(folder)
    ...     snrs = study.map(ft.compute_snr, tags=12, average="waveforms")
    >>> snrs
    <Study | 2 subjects: 's01', 's02' | SNRSpectrum>
    """
    items: Mapping[Any, Any]
    if isinstance(files, Study):
        items = files._items if participants is False else files
    elif isinstance(files, Mapping):
        items = {
            name: open_listed(item) if isinstance(item, str | os.PathLike) else item
            for name, item in files.items()
        }
    elif isinstance(files, str | os.PathLike):
        items = name_files(search(files), searched=True)
    else:
        items = _name_listed(files)
    unread = () if isinstance(items, Study) else items.values()
    on_disk = [item for item in unread if isinstance(item, DataFile)]
    if participants is None and on_disk and (participants := find_table(on_disk)):
        logger.info(f"Using the participants table {participants}.")
    study = Study(items, participants=None if participants is False else participants)
    logger.info(study)
    return study


def _name_listed(files: Any) -> dict[Any, DataFile]:
    # Iterating over an Epochs object would read all of its data.
    is_list = isinstance(files, Iterable) and not hasattr(files, "info")
    listed = list(files) if is_list else [files]
    for item in listed:
        if not isinstance(item, str | os.PathLike):
            raise TypeError(
                "files must be a folder, a pattern, a list of files or a dict, got "
                f"{type(item).__name__}. Give recordings that are already loaded in a "
                "dict by subject, such as {'sub-01': epochs}."
            )
    if not listed:
        raise ValueError("There are no subjects: the list is empty. Give at least one.")
    found = [open_listed(item) for item in listed]
    first_parts = set(drop_later_parts(file.path for file in found))
    return name_files([f for f in found if f.path in first_parts], searched=False)
