"""Check an installation without extras: complete, working, and clear about Dask."""

import tempfile
from importlib.resources import files
from importlib.util import find_spec
from pathlib import Path

from mne_freqtag import *  # noqa: F403 - every public name must load

import mne_freqtag as ft  # isort: skip

assert find_spec("dask") is None
assert "site-packages" in ft.__file__
assert files("mne_freqtag").joinpath("py.typed").is_file()

snr = ft.compute_snr(ft.datasets.ssvep_exoskeleton(12))
with tempfile.TemporaryDirectory() as folder:
    fname = Path(folder) / "a-snr.nc"
    snr.save(fname)
    assert ft.read_snr_spectrum(fname) == snr
    assert ft.stack_subjects([fname]).sizes["subject"] == 1
    assert ft.grand_average([fname]).nave == 1
    ft.make_report(snr, 13).save(
        Path(folder) / "a.html", open_browser=False, verbose=False
    )
    try:
        ft.stack_subjects([fname], chunks={})
    except ImportError as error:
        assert "[dask]" in str(error)
    else:
        raise AssertionError("chunks worked without Dask")
