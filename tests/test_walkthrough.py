"""The walkthrough: on its stand-in, on a BrainVision file, and on the real one."""

import re
import runpy
from pathlib import Path

import mne
import numpy as np
import pytest
import scipy.stats
from numpy.testing import assert_allclose
from reference import cosine

SCRIPT = Path(__file__).parents[1] / "examples" / "01_ssvep_walkthrough.py"
HEADER = Path("ssvep-example-data/sub-02/ses-01/eeg/sub-02_ses-01_task-ssvep_eeg.vhdr")
CAP = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 TP10 "
    "P7 P3 Pz P4 P8 PO9 O1 Oz O2 PO10"
)


def run(capsys):
    """Give the script's output, two mean SNRs and t values."""
    runpy.run_path(str(SCRIPT))
    output = capsys.readouterr().out
    means = re.findall(r"Mean 12 Hz SNR.*: (\S+)", output)
    t_values = re.findall(r"t = (\S+),", output)
    return output, np.array(means, float), np.array(t_values, float)


def test_stand_in_is_labelled(tmp_path, monkeypatch, capsys):
    monkeypatch.setenv("MNE_DATASETS_SSVEP_PATH", str(tmp_path))
    output, _, t_values = run(capsys)
    assert "SIMULATED" in output and "mne.datasets.ssvep.data_path()" in output
    assert "Both routes agree: True" in output
    assert np.sign(t_values[:7]).tolist() == [1, 1, 1, 1, -1, -1, -1]


def test_a_simulated_brainvision_file_of_the_same_layout(tmp_path, monkeypatch, capsys):
    import pybv

    data = 1e-5 * np.random.default_rng(0).standard_normal((32, 467_580))
    events = np.column_stack([5000 + 23_000 * np.arange(20), [255, 155] * 10])
    for onset, code in events:
        data[27:, onset : onset + 20_000] += cosine(
            12 if code == 255 else 15, 20_000, 1000
        )
    pybv.write_brainvision(
        data=data,
        sfreq=1000,
        ch_names=CAP.split(),
        fname_base=HEADER.stem,
        folder_out=tmp_path / HEADER.parent,
        events=events,
    )
    monkeypatch.setenv("MNE_DATASETS_SSVEP_PATH", str(tmp_path))
    output, means, t_values = run(capsys)
    assert "SIMULATED" not in output

    trials = np.array([data[:, s + 1000 : s + 20_000] for s in events[::2, 0]])
    power = np.abs(np.fft.rfft(trials - trials.mean(axis=1, keepdims=True))) ** 2
    snr = power[..., 228] / power[..., [224, 225, 226, 230, 231, 232]].mean(axis=-1)
    region, scalp = snr[:, 27:].mean(axis=1), snr.mean(axis=1)
    # The script's high-pass, which this leaves out, moves the values a little.
    assert_allclose(means, [region.mean(), scalp.mean()], rtol=0.01)
    assert_allclose(
        t_values[0], scipy.stats.ttest_rel(region, scalp).statistic, rtol=0.02
    )


def test_the_numbers_published_in_the_tutorial_of_mne(capsys):
    folder = mne.get_config("MNE_DATASETS_SSVEP_PATH") or mne.get_config("MNE_DATA")
    if not (Path(folder or "~/mne_data").expanduser() / HEADER).is_file():
        pytest.skip(
            "MNE's SSVEP recording is absent; mne.datasets.ssvep.data_path() gets it."
        )
    _, means, t_values = run(capsys)
    assert_allclose(means, [41.693655, 16.985902], atol=1e-4)
    assert_allclose(
        t_values[:7], [6.950, 7.510, 8.489, 14.899, -5.692, -7.916, -3.519], atol=2e-3
    )
