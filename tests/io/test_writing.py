"""Writes that fail, and what a write does to permissions and links."""

import errno
import os
import signal
import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
from reference import as_epochs
from saved_spectra import DATA, rich_snr

import mne_freqtag as ft
from mne_freqtag._io.atomic_write import write_whole

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and limits")


@pytest.fixture(scope="module")
def snr():
    return rich_snr()


@pytest.fixture
def old(tmp_path):
    (tmp_path / "a.nc").write_text("precious")
    return tmp_path / "a.nc"


@pytest.fixture(params=["nameless draft", "named draft"])
def any_system(request, monkeypatch):
    if request.param == "named draft":
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)


def contents(folder):
    return [file.read_text() for file in folder.iterdir()]


def test_no_overwriting_unasked(snr, old):
    with pytest.raises(FileExistsError, match="overwrite=True"):
        snr.save(old)
    assert contents(old.parent) == ["precious"]


@pytest.mark.parametrize("through_link", [False, pytest.param(True, marks=posix)])
def test_a_write_protected_file_is_kept(snr, old, through_link):
    old.chmod(0o444)
    name = old.with_name("link.nc") if through_link else old
    if through_link:
        name.symlink_to(old)
    with pytest.raises(PermissionError, match="write-protected"):
        snr.save(name, overwrite=True)
    assert set(contents(old.parent)) == {"precious"}


def test_a_file_that_only_others_may_write_is_kept(snr, old, monkeypatch):
    monkeypatch.setattr(os, "access", lambda *args: False)
    with pytest.raises(PermissionError, match="write-protected"):
        snr.save(old, overwrite=True)
    assert contents(old.parent) == ["precious"]


@pytest.mark.parametrize("has_links", [True, False])
def test_a_file_that_appears_meanwhile_is_kept(has_links, tmp_path, monkeypatch):
    def pieces():
        (tmp_path / "a.nc").write_text("precious")
        yield b"new"

    def refuse(*args):
        raise PermissionError

    if not has_links:
        monkeypatch.delattr(os, "O_TMPFILE", raising=False)
        monkeypatch.setattr(os, "link", refuse)
    with pytest.raises(FileExistsError, match="overwrite=True"):
        write_whole(tmp_path / "a.nc", pieces(), overwrite=False)
    assert contents(tmp_path) == ["precious"]


@pytest.mark.parametrize(
    ("step", "code", "match"),
    [
        ("fsync", errno.ENOSPC, "Make room"),
        ("fsync", errno.EIO, "Check the name and the disk"),
        ("open", errno.EACCES, "may write to"),
        ("open", errno.EROFS, "may write to"),
        ("replace", errno.EACCES, "has the file open"),
        ("fsync", None, None),
        ("replace", None, None),
    ],
)
def test_a_failed_save_changes_nothing(
    step, code, match, snr, old, any_system, monkeypatch
):
    def fail(*args):
        raise OSError(code, os.strerror(code)) if code else KeyboardInterrupt

    kind, match = (OSError, f"a.nc.*{match}") if code else (KeyboardInterrupt, None)
    with monkeypatch.context() as patch, pytest.raises(kind, match=match) as caught:
        patch.setattr(os, step, fail)
        snr.save(old, overwrite=True)
    assert getattr(caught.value, "errno", None) == code
    assert contents(old.parent) == ["precious"]


@pytest.mark.skipif(sys.platform != "linux", reason="needs nameless files")
def test_limits_on_size_and_memory_and_then_a_kill(old):
    script = f"""
import os, resource, signal
import mne, numpy as np
import mne_freqtag as ft
snr = ft.read_snr_spectrum({str(DATA / "version1-snr.nc")!r})
limits = resource.getrlimit(resource.RLIMIT_FSIZE)
for size in (0, 100, 5000, 20000):
    resource.setrlimit(resource.RLIMIT_FSIZE, (size, limits[1]))
    try:
        snr.save({str(old)!r}, overwrite=True)
    except OSError as error:
        print(error, flush=True)
resource.setrlimit(resource.RLIMIT_FSIZE, limits)
large = ft.compute_snr(mne.EpochsArray(np.random.rand(240, 4, 10000), snr.info))
limits = resource.getrlimit(resource.RLIMIT_AS)
taken = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (taken + 5_000_000, limits[1]))
try:
    large.save({str(old)!r}, overwrite=True)
except MemoryError as error:
    print(error, flush=True)
resource.setrlimit(resource.RLIMIT_AS, limits)
os.fsync = lambda _: signal.raise_signal(signal.SIGKILL)
snr.save({str(old)!r}, overwrite=True)
"""
    child = subprocess.run([sys.executable, "-c", script], capture_output=True)
    assert child.returncode == -signal.SIGKILL, child.stderr
    assert child.stdout.count(b"a.nc: File too large") == 4
    assert b"MB of free memory" in child.stdout
    assert contents(old.parent) == ["precious"]


@posix
@pytest.mark.parametrize("mode", [0o600, 0o640, 0o666, 0o444])
def test_the_mode_is_kept_and_the_draft_is_never_more_open(mode, old, any_system):
    def pieces():
        yield b"new"
        assert all(not p.stat().st_mode & 0o777 & ~mode for p in old.parent.iterdir())

    old.chmod(mode)
    os.utime(old, (0, 0))
    write_whole(old, pieces(), overwrite=True)
    assert old.stat().st_mode & 0o777 == mode
    assert old.stat().st_mtime > 0
    assert contents(old.parent) == ["new"]


@posix
@pytest.mark.parametrize("allowed", [True, False])
def test_the_group_is_kept_or_loses_its_rights(allowed, snr, old, monkeypatch):
    try:
        os.chown(old, -1, 4321)
    except OSError:
        pytest.skip("needs the right to change a file's group")
    old.chmod(0o660)
    if not allowed:
        monkeypatch.delattr(os, "chown")
    snr.save(old, overwrite=True)
    assert (old.stat().st_gid == 4321) == allowed
    assert old.stat().st_mode & 0o777 == (0o660 if allowed else 0o600)


@posix
@pytest.mark.parametrize("umask", [0o077, 0o002])
def test_a_new_file_follows_the_umask(umask, snr, tmp_path, any_system):
    before = os.umask(umask)
    try:
        snr.save(tmp_path / "a.nc")
    finally:
        os.umask(before)
    assert [p.stat().st_mode & 0o777 for p in tmp_path.iterdir()] == [0o666 & ~umask]


@posix
def test_links_are_followed_and_pipes_are_left_alone(snr, old, tmp_path):
    for name, target in {"link": old, "loose": "new.nc", "loop": "loop"}.items():
        (tmp_path / name).symlink_to(target)
    snr.save(tmp_path / "link", overwrite=True)
    snr.save(tmp_path / "loose")
    assert ft.read_snr_spectrum(old) == ft.read_snr_spectrum(tmp_path / "new.nc") == snr
    with pytest.raises(OSError, match="loop.*symbolic links"):
        snr.save(tmp_path / "loop", overwrite=True)
    assert sum(path.is_symlink() for path in tmp_path.iterdir()) == 3
    os.mkfifo(tmp_path / "pipe")
    with pytest.raises(OSError, match="a pipe"):
        snr.save(tmp_path / "pipe", overwrite=True)
    with pytest.raises(OSError, match="a pipe"):
        ft.read_snr_spectrum(tmp_path / "pipe")


def test_bad_saves(snr, tmp_path):
    with pytest.raises(FileNotFoundError, match="folder"):
        snr.save(tmp_path / "absent" / "a.nc")
    with pytest.raises(IsADirectoryError, match="folder"):
        snr.save(tmp_path, overwrite=True)
    with pytest.raises(TypeError, match="path"):
        snr.save(3)
    with pytest.raises(ValueError, match="Cannot save the name"):
        ft.compute_snr(as_epochs(conditions=["a\0b", "c"])).save(tmp_path / "a.nc")
    assert not list(tmp_path.iterdir())


def test_saving_takes_about_the_memory_of_the_file(snr, tmp_path):
    snr.save(tmp_path / "first.nc")  # pays for the imports
    data = np.random.default_rng(0).standard_normal((40, 4, 10_000))
    large = ft.compute_snr(as_epochs(data))
    tracemalloc.start()
    large.save(tmp_path / "a.nc")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1.25 * (tmp_path / "a.nc").stat().st_size
