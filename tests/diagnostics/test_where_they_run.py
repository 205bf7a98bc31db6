"""The table of doc/methods/diagnoses.md is true: each function runs what it lists."""

import re
import sys
from pathlib import Path

import mne
import pytest

import mne_freqtag as ft

ROOT = Path(__file__).parents[2]
# For each row of the table, the modules and functions that make that diagnosis.
DIAGNOSES = {
    "flat data": ["flat.warn_of_flat_data", "weighted._warn_if_dead"],
    "an empty condition": ["flat.warn_of_empty_conditions"],
    "a discontinuity": ["reader.touches_discontinuity"],
    "overlap": ["overlap.find_overlap", "precomputed.find_shared_spans"],
    "a transient or drift": ["drift.__init__"],
    "a peak beside the tag": ["wrong_rate.report"],
    "a turning phase": ["phase_turn.warn_if_phase_turns"],
    "another rhythm": ["stimulus_channel.dominant_rhythm"],
    "a filtered frequency": ["tags.warn_if_filtered"],
    "a frequency between bins": ["noise_bins.warn_off_bin"],
    "missing noise bins": ["noise_bins.warn_incomplete"],
    "a tag among the noise bins": ["noise_bins.warn_crowded"],
    "harmonics of another tag": ["tags.warn_of_other_tags"],
    "a line among the noise bins": ["peak_family.masked_by_one_bin"],
    "wide peaks": ["precomputed.warn_of_wide_peaks"],
    "uneven weights": ["weighted._warn_if_uneven"],
    "one noisy subject": ["noisy_subject.warn_of_one_noisy_subject"],
}


def table():
    """Read the public functions in the last column of each row."""
    text = (ROOT / "doc/methods/diagnoses.md").read_text(encoding="utf-8")
    rows = re.findall(r"^\| \*\*(.+?)\*\* \|.*\|(.*)\|$", text, re.M)
    return {name: set(re.findall(r"`~?[\w.]*?(\w+)`", cell)) for name, cell in rows}


@pytest.fixture(scope="module")
def jobs():
    """Call each function with the arguments that switch on all of its checks."""
    with mne.use_log_level("error"):
        epochs = ft.simulate_tagged_epochs(12, n_epochs=4, duration=8, seed=0)
        epochs.set_channel_types({"Fp1": "misc"}, on_unit_change="ignore")
        epochs.set_eeg_reference(projection=True)
        snr = ft.compute_snr(epochs, tags=12, fmax=40)
        psd = epochs.compute_psd("welch", n_fft=2000, window="boxcar")
        head = mne.make_sphere_model((0, 0, 0.04), 0.095)
        grid = mne.setup_volume_source_space(pos=25, sphere=head)
        forward = mne.make_forward_solution(epochs.info, None, grid, head)
        noise = mne.make_ad_hoc_cov(epochs.info)
        inverse = mne.minimum_norm.make_inverse_operator(epochs.info, forward, noise)
    return {
        "compute_snr": lambda: ft.compute_snr(epochs, tags=12, average="waveforms"),
        "compute_fourier": lambda: ft.compute_fourier(epochs, 12, reference="Fp1"),
        "compute_source_snr": lambda: ft.compute_source_snr(epochs, inverse, 12),
        "weighted_average": lambda: ft.weighted_average(
            epochs, tags=12, by_event_type=True
        ),
        "estimate_rate": lambda: ft.estimate_rate(epochs, 12, picks=["Oz", "Fp1"]),
        "snr_over_time": lambda: ft.snr_over_time(epochs, 12, 4),
        "snr_by_duration": lambda: ft.snr_by_duration(epochs, 12, 4),
        "ress": lambda: ft.ress(epochs, 12),
        "SNRSpectrum": lambda: ft.SNRSpectrum(psd),
        "at": lambda: snr.at(12),
        "detect": lambda: ft.detect(snr, [12, 24], pool=True),
        "sum_harmonics": lambda: ft.sum_harmonics(snr, [12, 24]),
        "select_harmonics": lambda: ft.select_harmonics(snr, [12, 24]),
        "grand_average": lambda: ft.grand_average([snr, snr]),
    }


def functions_called(job):
    called = set()

    def note(frame, event, _):
        module = frame.f_globals.get("__name__", "")
        if event == "call" and module.startswith("mne_freqtag"):
            called.add(f"{module.rpartition('.')[2]}.{frame.f_code.co_name}")

    before = sys.getprofile()
    sys.setprofile(note)
    try:
        with mne.use_log_level("error"):
            job()
    finally:
        sys.setprofile(before)
    return called


def test_each_function_runs_the_diagnoses_that_the_table_lists(jobs):
    called = {name: functions_called(job) for name, job in jobs.items()}
    actual = {
        row: {name for name in jobs if called[name] & set(functions)}
        for row, functions in DIAGNOSES.items()
    }
    assert table() == actual


def test_every_module_that_warns_has_a_row():
    listed = {name.split(".")[0] for names in DIAGNOSES.values() for name in names}
    modules = (ROOT / "mne_freqtag/_diagnostics").glob("*.py")
    warning = {path.stem for path in modules if " warn(" in path.read_text("utf-8")}
    assert warning - listed == {"repeats"}
