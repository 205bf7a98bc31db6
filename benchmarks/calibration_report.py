"""How often the report finds a response, or lists a recording, with no cause."""

import re
from unittest import mock

import mne
import numpy as np
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._io.download import CHECKSUMS, fetch

REGIONS = {"left": ["O1", "P3", "T5"], "right": ["O2", "P4", "T6"]}
CONDITIONS = ["a", "b", "c", "d"]


def read_report(subjects, tags, **options):
    """Count the subjects who respond at each tag, and list who needs a look."""
    with mock.patch("mne_freqtag._report.figures._render", return_value=[]):
        summary, look, *_ = ft.make_report(subjects, tags, **options).get_contents()[2]
    counts = [int(n) for n in re.findall(r"<b>(\d+) of \d+ subjects", summary)]
    return counts, re.findall("<li>(.*?)</li>", look)


def resting_epochs():
    """Cut each recording at rest into 16 epochs of 10 s, in four made-up conditions."""
    for name in sorted(name for name in CHECKSUMS if "rest-eyes-closed" in name):
        raw = mne.io.read_raw_edf(fetch(name)).crop(0, 160, include_tmax=False)
        raw.rename_channels(lambda channel: channel.removeprefix("EEG "))
        raw.pick([channel for own in REGIONS.values() for channel in own])
        events = mne.make_fixed_length_events(raw, duration=10)
        events[:, 2] = np.arange(len(events)) % 4 + 1
        codes = {condition: code for code, condition in enumerate(CONDITIONS, 1)}
        stop = 10 - 1 / raw.info["sfreq"]
        yield mne.Epochs(raw, events, codes, 0, stop, None, preload=True)


def at_rest():
    """Print the false responses on real EEG, at 20 tags from 1.3 to 12.7 Hz."""
    everyone, tags = list(resting_epochs()), np.arange(1.3, 13, 0.6)
    for average in ("waveforms", "power"):
        subjects = [ft.compute_snr(own, fmax=45, average=average) for own in everyone]
        options = {"picks": REGIONS, "n_harmonics": 2}
        reports = [read_report(subjects, tag, **options) for tag in tags]
        found, listed = sum(c[0] for c, _ in reports), sum(len(r) for _, r in reports)
        total = len(tags) * len(subjects)
        row = (f"{count} of {total} ({count / total:.1%})" for count in (found, listed))
        print_row(f"real EEG at rest, `average={average!r}`", *row)
    listed = sum(
        bool(read_report(snr, tag, picks=REGIONS)[1])
        for snr in subjects
        for tag in tags[::4]
    )
    total = len(subjects) * len(tags[::4])
    print_row("the last, one subject a report", "", f"{listed} of {total}")


def good_recordings(n_studies=15, n_subjects=20):
    """Print how many are listed if noise and response vary by 25% and 40% (SD)."""
    rng, listed = np.random.default_rng(0), 0
    for _ in range(n_studies):
        subjects = [
            ft.compute_snr(
                ft.simulate_tagged_epochs(
                    dict.fromkeys("ab", 6),
                    n_epochs=4,
                    amplitudes=rng.lognormal(0, 0.4) * np.array([3e-6, 1.5e-6]),
                    noise=rng.lognormal(0, 0.25) * 1e-5,
                    ch_names=["O1", "Oz", "O2"],
                    seed=rng,
                ),
                tags=6,
                fmax=40,
                average="waveforms",
            )
            for _ in range(n_subjects)
        ]
        listed += len(read_report(subjects, 6)[1])
    total = n_studies * n_subjects
    print_row("simulated responses", "", f"{listed} of {total} ({listed / total:.1%})")


def main():
    """Print the table."""
    print_header("recordings", "false responses", "listed as needing a look")
    with mne.use_log_level("warning"):
        at_rest()
        good_recordings()


if __name__ == "__main__":
    main()
