"""Files that are damaged, edited, foreign or out of reach."""

import errno
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
import xarray as xr
from damaging import READERS
from reference import as_epochs
from saved_spectra import DATA, rich_snr

import mne_freqtag as ft
from mne_freqtag._io.checksums import BLOCK
from mne_freqtag._io.stored_file import StoredFile


@pytest.fixture
def path(tmp_path):
    return Path(shutil.copy(DATA / "version2-snr.nc", tmp_path / "victim.nc"))


def save_long(path, seed=0):
    """Save a spectrum that fills several blocks."""
    data = np.random.default_rng(seed).standard_normal((3, 4, 2500))
    snr = ft.compute_snr(as_epochs(data))
    snr.save(path, overwrite=True)
    return snr


def assert_refused(path, match, kind=ValueError, readers=READERS):
    for name in readers:
        with pytest.raises(kind, match=f"{path.name}.*{match}"):
            READERS[name](path)


def test_damage_at_many_places(tmp_path):
    save_long(tmp_path / "long.nc")
    files = [
        tmp_path / "long.nc",
        DATA / "version1-snr.nc",
        DATA / "version1-grand-snr.nc",
    ]
    script = Path(__file__).with_name("damaging.py")
    child = subprocess.run(
        [sys.executable, script, tmp_path, "0", "30", *files],
        capture_output=True,
        text=True,
    )
    last = child.stdout.splitlines()[-1:]
    assert child.returncode == 0, (last, child.stderr)
    outcomes = json.loads(last[0])
    assert sum(outcomes.values()) == len(files) * 45 * len(READERS)
    assert outcomes["refused"] > outcomes["equal"]


def test_any_flipped_bit_is_noticed_in_version_2(path):
    save_long(path)
    content = path.read_bytes()
    edges = [edge + step for edge in range(0, len(content), BLOCK) for step in (-1, 0)]
    for place in [*edges, *range(-40, 0)]:
        damaged = bytearray(content)
        damaged[place] ^= 1
        path.write_bytes(damaged)
        assert_refused(path, "damaged", readers=["read"])


@pytest.mark.parametrize("version", [1, 2])
def test_a_file_that_changes_while_it_is_read(version, path, monkeypatch):
    def overwrite_first(self, name):
        if name == "power":
            path.write_bytes(other)
        return array(self, name)

    if version == 1:
        other = (DATA / "version1-grand-snr.nc").read_bytes()
        shutil.copy(DATA / "version1-snr.nc", path)
    else:
        save_long(path, seed=1)
        other = path.read_bytes()
        save_long(path)
    os.utime(path, (0, 0))
    array = StoredFile.array
    monkeypatch.setattr(StoredFile, "array", overwrite_first)
    assert_refused(path, "changed while", readers=["read"])


def test_a_file_that_lost_only_its_trailer_is_right(path):
    snr = save_long(path)
    os.truncate(path, int.from_bytes(path.read_bytes()[-16:-8], "little"))
    assert ft.read_snr_spectrum(path) == snr


def test_damage_after_a_lazy_stack_was_made(path):
    save_long(path)
    stack = ft.stack_subjects([path], chunks={})
    with path.open("rb+") as file:
        file.seek(BLOCK + 1000)
        file.write(bytes(512))
    with pytest.raises(ValueError, match="victim.nc.*damaged"):
        stack.compute()


def change_one_value(dataset):
    dataset["snr"].values[0, 1, 9] *= 2
    return dataset


EDITS = {
    "cropped": lambda d: d.sel(freq=slice(5, 15)),
    "freqs reversed": lambda d: d.isel(freq=slice(None, None, -1)),
    "one freq": lambda d: d.isel(freq=9),
    "freqs shifted": lambda d: d.assign_coords(freq=d.freq.values + 1),
    "channels reordered": lambda d: d.isel(channel=[1, 0, 2, 3]),
    "channels dropped": lambda d: d.isel(channel=[1, 2]),
    "one channel": lambda d: d.isel(channel=1),
    "channels renamed": lambda d: d.assign_coords(channel=list("abcd")),
    "bads changed": lambda d: d.assign_coords(bad=~d.bad),
    "epochs reordered": lambda d: d.isel(epoch=[1, 0]),
    "epochs dropped": lambda d: d.isel(epoch=[1]),
    "one epoch": lambda d: d.isel(epoch=1),
    "conditions renamed": lambda d: d.assign_coords(condition=("epoch", ["x", "y"])),
    "mean": lambda d: d.mean("epoch", keep_attrs=True),
    "transposed": lambda d: d.transpose("channel", ...),
    "dimension renamed": lambda d: d.rename(channel="sensor"),
    "values renamed": lambda d: d.rename(snr="ratio"),
    "values doubled": lambda d: d.assign(snr=d.snr * 2),
    "one value changed": change_one_value,
    "power scaled": lambda d: d.assign(power=d.power * 4),
    "power dropped": lambda d: d.drop_vars("power"),
    "settings changed": lambda d: d.assign_attrs(
        settings=d.settings.replace('"n_skip": 1', '"n_skip": 0')
    ),
    "version changed": lambda d: d.assign_attrs(format_version=3 - d.format_version),
}


@pytest.mark.parametrize("edit", EDITS)
@pytest.mark.parametrize("version", [1, 2])
def test_an_edited_file_is_refused(version, edit, path):
    dataset = xr.load_dataset(DATA / f"version{version}-snr.nc", engine="netcdf4")
    edited = EDITS[edit](dataset)
    for variable in edited.variables.values():
        if not variable.ndim:
            variable.encoding = {}
    edited.to_netcdf(path, engine="netcdf4")
    assert_refused(path, "edited with another program", readers=["read", "eager"])


@pytest.mark.parametrize("version", [1, 2])
def test_an_edited_average_is_refused(version, path):
    dataset = xr.load_dataset(DATA / f"version{version}-grand-snr.nc")
    change_one_value(dataset).to_netcdf(path)
    assert_refused(path, "edited with another program")


@pytest.mark.parametrize("engine", ["h5netcdf", "netcdf4"])
@pytest.mark.parametrize("version", [1, 2])
def test_a_compressed_copy_with_additions_is_right(version, engine, path):
    original = DATA / f"version{version}-snr.nc"
    dataset = xr.load_dataset(original, engine=engine).assign_attrs(lab="ours")
    dataset["note" if version == 1 else "amplitude"] = dataset["power"] * 1e6
    dataset.to_netcdf(path, engine=engine, encoding={"power": {"zlib": True}})
    assert ft.read_snr_spectrum(path) == ft.read_snr_spectrum(original)


@pytest.mark.parametrize("version", [1, 2])
def test_a_value_changed_in_place_is_refused(version, path):
    shutil.copy(DATA / f"version{version}-snr.nc", path)
    with h5py.File(path, "r+") as file:
        file["snr"][0, 1, 9] += 1e-6
    assert_refused(path, "edited with another program")


def test_files_that_are_not_ours(path):
    rich_snr().to_xarray().reset_coords(drop=True).to_netcdf(path, engine="h5netcdf")
    assert_refused(path, "not an SNRSpectrum")
    with h5py.File(path, "w") as file:
        file["x"] = [1.0]
    assert_refused(path, "not an SNRSpectrum")
    path.write_text("channel,snr\nOz,12.0\n")
    assert_refused(path, "not an SNRSpectrum file: it is not netCDF-4")


def test_a_newer_version(path, monkeypatch):
    with h5py.File(path, "r+") as file:
        file.attrs["format_version"] = 4
    assert_refused(path, "version 4.*newer.*Upgrade")
    monkeypatch.setattr("mne_freqtag._io.netcdf.FORMAT_VERSION", 5)
    rich_snr(metric="amplitude").save(path, overwrite=True)
    assert_refused(path, "version 5.*newer.*Upgrade")


@pytest.mark.parametrize("size", [0, 4, 30, 5000])
def test_a_truncated_file(size, path):
    os.truncate(path, size)
    assert_refused(path, "truncated")


def test_missing_files_and_folders(tmp_path):
    assert_refused(tmp_path / "absent.nc", "Check the name", FileNotFoundError)
    assert_refused(tmp_path / "absent" / "a.nc", "no folder", FileNotFoundError)
    assert_refused(tmp_path, "is a folder", FileNotFoundError)


@pytest.mark.skipif(os.name != "posix", reason="needs flock")
def test_a_locked_file(path, monkeypatch):
    import fcntl

    monkeypatch.delenv("HDF5_USE_FILE_LOCKING", raising=False)
    with path.open("rb") as held:
        fcntl.flock(held, fcntl.LOCK_SH)
        expected = ft.read_snr_spectrum(path)
        fcntl.flock(held, fcntl.LOCK_EX)
        assert_refused(path, "locked", BlockingIOError)
        monkeypatch.setenv("HDF5_USE_FILE_LOCKING", "FALSE")
        assert ft.read_snr_spectrum(path) == expected


@pytest.mark.parametrize(
    ("step", "error", "match"),
    [
        ("pathlib.Path.open", OSError(errno.EACCES, "Denied"), "Denied.*permission"),
        ("ChecksumStream._fill", OSError(errno.EIO, "I/O error"), "Check the disk"),
        ("ChecksumStream._fill", KeyboardInterrupt("victim.nc"), ""),
    ],
)
def test_the_system_is_not_taken_for_damage(step, error, match, path, monkeypatch):
    def fail(*args):
        raise error

    with monkeypatch.context() as patch:
        patch.setattr(
            step.replace("Checksum", "mne_freqtag._io.checksums.Checksum"), fail
        )
        assert_refused(path, match, type(error), readers=["read"])
