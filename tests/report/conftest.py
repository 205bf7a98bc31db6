"""Fixtures for the tests of the report."""

import pytest


@pytest.fixture
def no_figures(monkeypatch):
    """Spare the time of drawing, for tests of the text and the tables."""
    for name in ("write_spectra", "write_maps"):
        monkeypatch.setattr(f"mne_freqtag._report.report.{name}", lambda _: "")
