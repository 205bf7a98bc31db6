"""Naming subjects after their files."""

import glob
import os
import re
from collections import Counter
from pathlib import Path
from typing import Any

from .._utils.validation import list_names
from .formats import DataFile, split_ending


def bids_entity(path: Path, key: str) -> str | None:
    """Get the "sub-01" or "ses-pre" of a file's name, if it has one."""
    # A label may be followed by a hyphen only if it ends in a digit: "sub-01-faces"
    # is subject 01, but "sub-control-01" is not a BIDS name.
    label = rf"(?i)(?<![^\W_]){key}-[^\W_]+(?:(?=[_. ]|$)|(?<=\d)(?=-))"
    found = re.search(label, split_ending(path)[0])
    # "Sub-01" and "sub-01" are one subject.
    return key + found[0][len(key) :] if found else None


def _bids_entities(paths: list[Path], key: str) -> list[str | None]:
    """Take each file's entity from its name, or else from one of its folders."""
    try:
        root = shared_folder(paths)
    except ValueError:  # The files are on different drives.
        return [bids_entity(path, key) for path in paths]
    # A folder that holds the whole study names a subject only if it holds sessions.
    if all(path.relative_to(root).parts[0].startswith("ses-") for path in paths):
        root = root.parent
    entities = []
    for path in paths:
        folders = path.relative_to(root).parts[:-1]
        named = [name for name in folders if re.fullmatch(rf"{key}-[^\W_]+", name)]
        entities.append(bids_entity(path, key) or (named[-1] if named else None))
    return entities


def name_files(files: list[DataFile], searched: bool) -> dict[Any, DataFile]:
    """Give each file its subject's name, or its ``(subject, session)``.

    ``searched`` is True if the files were found in a folder or by a pattern. Such files
    must clearly belong to different subjects.
    """
    paths = [file.path for file in files]
    if len(set(paths)) < len(paths):
        raise ValueError("A file is listed twice. List each subject once.")
    names: list[Any] = _bids_entities(paths, "sub")
    if is_bids := any(names):
        if searched and None in names:
            others = [p for name, p in zip(names, paths, strict=True) if name is None]
            raise ValueError(
                f"Some files are named like 'sub-01', but not {list_names(others)}. "
                "Rename or move those, or choose the others with a pattern, such as "
                f'"{_pattern(shared_folder(paths), "**/sub-*")}".'
            )
        names = [n or split_ending(p)[0] for n, p in zip(names, paths, strict=True)]
        sessions = _bids_entities(paths, "ses")
        if len(set(sessions) - {None}) > 1:
            if None in sessions:
                raise ValueError(
                    f"{paths[sessions.index(None)]} names no session, and other files "
                    "do. Add 'ses-' and its session to the name, or leave it out."
                )
            names = list(zip(names, sessions, strict=True))
    else:
        if searched:
            _require_one_kind(files)
        names = _names_from_differences(paths)
    for name, count in Counter(names).items():
        if count > 1:
            own = [p for n, p in zip(names, paths, strict=True) if n == name]
            raise _several_files(name, own, paths)
    if searched and is_bids:
        _require_one_kind(files)
    elif searched:
        _require_own_words(names, paths)
    return dict(zip(names, files, strict=True))


def _require_own_words(names: list[str], paths: list[Path]) -> None:
    """Refuse a name such as "s01_run1", whose every word is in another name too."""
    words = [[*dict.fromkeys(re.split("[-_. /]+", name))] for name in names]
    counts = Counter(word for own in words for word in own)
    for own in words:
        # The word that the fewest files share is the likeliest to be the subject.
        rarest = min(own, key=counts.__getitem__)
        if counts[rarest] > 1:
            shared = [p for w, p in zip(words, paths, strict=True) if rarest in w]
            raise _several_files(rarest, shared, paths)


def _names_from_differences(paths: list[Path]) -> list[str]:
    """Name files by their folders if each has its own, and otherwise by themselves."""
    stems = [split_ending(path)[0] for path in paths]
    folders = [path.parent.as_posix() for path in paths]
    n_folders = len(set(folders))
    # Files of one name in several folders cannot be named by themselves either.
    if n_folders > 1 and (n_folders == len(paths) or len(set(stems)) < len(stems)):
        return _differing_words(folders, "/")
    return _differing_words(stems, "-_. ")


def _differing_words(texts: list[str], separators: str) -> list[str]:
    """Remove the whole words with which all texts begin, or end."""
    if len(set(texts)) == 1:
        return texts
    words = [re.split(f"([{separators}])", text) for text in texts]
    # A word and its separator are two entries. Every text keeps at least one word.
    while all(len(own) > 2 and own[:2] == words[0][:2] for own in words):
        words = [own[2:] for own in words]
    while all(len(own) > 2 and own[-2:] == words[0][-2:] for own in words):
        words = [own[:-2] for own in words]
    return ["".join(own) for own in words]


def shared_folder(paths: list[Path]) -> Path:
    """Find the deepest folder that holds all of the files."""
    return Path(os.path.commonpath([path.parent for path in paths]))


def _pattern(root: Path, relative: str) -> str:
    """Write a pattern, from the working directory if the files are inside it."""
    if root.is_relative_to(Path.cwd()):
        root = root.relative_to(Path.cwd())
    return (root / relative).as_posix()


def _several_files(name: Any, own: list[Path], paths: list[Path]) -> ValueError:
    root = shared_folder(paths)
    listed = [path.relative_to(root).as_posix() for path in own]
    parts = name if isinstance(name, tuple) else (name,)
    pattern = glob.escape(max(listed, key=len))
    for part in parts:
        # The files keep their own spelling of "sub-" or "ses-".
        start = part[:4] if part.startswith(("sub-", "ses-")) else ""
        label = re.escape(glob.escape(part.removeprefix(start)))
        word = rf"(?<![^\W_])((?i:{start})){label}(?![^\W_])"
        pattern = re.sub(word, r"\1*", pattern)
    return ValueError(
        f"Subject '{' '.join(parts)}' seems to have {len(own)} files: "
        f"{list_names(listed)}. If they are different subjects, list the files, or "
        "name them like sub-01. If they are one subject's, choose one file for each "
        f'subject with a pattern, such as "{_pattern(root, pattern)}".'
    )


def _require_one_kind(files: list[DataFile]) -> None:
    """Refuse to take a subject's epochs and continuous data for two subjects."""
    examples = {file.kind: file.path for file in reversed(files)}
    if len(examples) == 1:
        return
    root = shared_folder([file.path for file in files])
    choices = []
    for kind, path in examples.items():
        own = [file.path for file in files if file.kind == kind]
        folder = shared_folder(own)
        depth = len(path.relative_to(folder).parts) - 1
        pattern = _pattern(folder, "*/" * depth + "*" + split_ending(path)[1])
        names = [one.relative_to(root).as_posix() for one in own]
        more = ", ..." * (len(names) > 2)
        choices.append(f'"{pattern}" for the {kind} ({list_names(names[:2])}{more})')
    raise ValueError(
        f"{root} holds several kinds of file. Choose one with a pattern: "
        f"{', or '.join(choices)}."
    )
