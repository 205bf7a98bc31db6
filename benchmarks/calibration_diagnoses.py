"""False alarms of the diagnoses. Run: python benchmarks/calibration_diagnoses.py.

Every analysis that makes a diagnosis runs on all the real recordings, whole and cut or
averaged in the usual ways, at their true rates. Each such input is a *case*. Nothing is
tagged in the resting recordings, so there a few usual rates and the subject's own alpha
peak serve as tags. Diagnoses that only read annotations or arguments are left out,
because they cannot guess wrongly.
"""

import sys
import warnings
from collections import Counter

import mne
from calibration_peaks import ALPHA_PEAKS, rest
from timing import print_header, print_row

import mne_freqtag as ft
from mne_freqtag._io.download import fetch

# For each diagnosis, words from its warning, and the analyses that make it.
SIGNS = {
    "flat data": ("Flat or not finite", "snr fourier rate weighted psd"),
    "overlap": ("overlap in time", "detect weighted rate psd"),
    "a transient or drift": ("A transient or drift", "snr"),
    "a peak beside the tag": ("of the amplitude is lost", "snr fourier"),
    "a phase that turns slowly": ("turns steadily", "fourier weighted"),
    "epochs of broken cycles": ("do not start whole cycles", "fourier weighted"),
    "drift in one cycle of a tag": ("seem to drift", "fourier"),
    "another rhythm": ("dominant rhythm", "diode"),
    "`estimate_rate`: a peak outside the range": ("outside the range", "rate"),
    "`estimate_rate`: not steady": ("not one steady", "rate"),
    "`estimate_rate`: mains": ("may be the mains", "rate"),
    "`estimate_rate`: alpha": ("may be the alpha", "rate"),
    "a line among the noise bins": ("one of its noise bins", "detect"),
    "wide peaks": ("wider than the", "psd"),
    "uneven weights": ("most of the noise lies", "weighted"),
    "very quiet epochs": ("times quieter", "weighted"),
    "one noisy subject": ("times the usual noise", "group"),
}
GLASSES = {"10hz": 9.887, "12hz": 11.873}
PHOTODIODES = {"10hz": 9.919, "12hz": 11.879, "6.67hz": 5.952, "12hz-bt350": 16.046}


def cases(subjects=range(1, 13)):
    """Yield each case: its name, the recording, and the tags."""
    faces = ft.datasets.fpvs_faces()
    yield "faces", faces, [1.2, 6]
    for name in faces.event_id:
        yield f"faces, {name}", faces[name], [1.2, 6]
        yield f"faces, {name}, average", faces[name].average(), [1.2, 6]
    coded = ft.datasets.ssvep_phase_coded().crop(0.2)
    for rate in range(8, 16):
        yield f"phase-coded, {rate} Hz", coded[f"{rate}hz"], [rate]
    for flicker, rate in PHOTODIODES.items():
        # The glitch in one file's first sample is a real fault.
        raw = ft.datasets.glasses_photodiode(flicker).crop(0.001)
        yield f"photodiode, {flicker}", raw, [rate]
    yield "KIT", mne.io.read_raw_kit(fetch("meg/test.sqd")).pick("mag"), [40]
    yield "CTF", mne.io.read_raw_fif(fetch("meg/test_ctf_comp_raw.fif")), [40]
    for subject in subjects:
        epochs = ft.datasets.ssvep_exoskeleton(subject)
        yield f"exoskeleton {subject}", epochs, [13, 17, 21]
        for tag in (13, 17, 21):
            yield f"exoskeleton {subject}, {tag} Hz", epochs[f"{tag}hz"], [tag]
        for icons in (1, 2):
            if subject <= 10 and (subject, icons) != (9, 1):
                epochs = ft.datasets.ssvep_glasses(subject, icons=icons)
                for name, rate in GLASSES.items():
                    yield f"glasses {subject}, {icons}, {name}", epochs[name], [rate]
        raw, alpha = rest(subject), ALPHA_PEAKS[subject - 1]
        for seconds in (None, 2, 4, 10, 30):
            inst = raw
            if seconds:
                inst = mne.make_fixed_length_epochs(raw, seconds, preload=True)
            for tags in ([6], [15], [alpha]):
                where = "on alpha" if tags == [alpha] else f"{tags[0]} Hz"
                yield f"rest {subject}, {seconds} s, {where}", inst, tags


def analyses(inst, tags):
    """Name the analyses that suit a case."""
    has_epochs = isinstance(inst, mne.BaseEpochs)
    average = "power" if has_epochs else None
    options = {"tags": tags, "fmax": 70}
    jobs = {
        "snr": lambda: ft.compute_snr(inst, **options),
        "fourier": lambda: ft.compute_fourier(inst, tags),
        "rate": lambda: ft.estimate_rate(inst, tags[-1]),
        "detect": lambda: ft.detect(
            ft.compute_snr(inst, **options, average=average, verbose="error"), tags
        ),
        "psd": lambda: psd_test(inst, tags),
    }
    if has_epochs:
        jobs["weighted"] = lambda: ft.weighted_average(inst, tags=tags)
    if inst.ch_names == ["photodiode"]:
        jobs["diode"] = lambda: ft.compute_fourier(inst, tags, reference="photodiode")
    return jobs


def psd_test(inst, tags):
    """Test a spectrum that MNE computed with a Hann window."""
    n_fft = min(len(inst.times), 8192)
    picks = "misc" if inst.ch_names == ["photodiode"] else "data"
    spectrum = inst.compute_psd("welch", n_fft=n_fft, window="hann", picks=picks)
    return ft.detect(ft.SNRSpectrum(spectrum), tags[-1], 0)


def groups():
    """Yield the grand average of each cohort, as a job."""
    loaders = {
        "exoskeleton": (ft.datasets.ssvep_exoskeleton, 12),
        "glasses": (ft.datasets.ssvep_glasses, 10),
        "rest": (rest, 12),
    }
    for name, (load, count) in loaders.items():
        snrs = [ft.compute_snr(load(s), fmax=30) for s in range(1, count + 1)]
        yield name, {"group": lambda snrs=snrs: ft.grand_average(snrs)}


def count_alarms(jobs_by_case):
    """Count the cases that each diagnosis saw, and list those in which it warned."""
    seen, alarms = Counter(), {name: [] for name in SIGNS}
    for case, jobs in jobs_by_case:
        messages = []
        for kind, job in jobs.items():
            with warnings.catch_warnings(record=True) as caught:
                warnings.simplefilter("always")
                job()
            own = [str(warning.message) for warning in caught]
            assert len(set(own)) == len(own), f"{kind} repeats a warning in {case}"
            messages += own
        for name, (words, kinds) in SIGNS.items():
            if name.endswith("alpha") and case.endswith("on alpha"):
                continue  # The peak is the alpha rhythm, so this warning is right.
            seen[name] += bool(set(kinds.split()) & set(jobs))
            if any(words in message for message in messages):
                alarms[name].append(case)
    return seen, alarms


def all_jobs():
    """Yield every case with its analyses."""
    for name, inst, tags in cases():
        yield name, analyses(inst, tags)
    yield from groups()


def main(names_cases=False):
    """Print the table."""
    with mne.use_log_level("warning"):
        seen, alarms = count_alarms(all_jobs())
    print_header("diagnosis", "cases", "warnings", "rate")
    for name, found in alarms.items():
        rate = f"{len(found) / seen[name]:.1%}"
        print_row(name, str(seen[name]), str(len(found)), rate)
    for name, found in alarms.items():
        if found and names_cases:
            print(f"\n{name}: {'; '.join(found)}")


if __name__ == "__main__":
    main(names_cases="--cases" in sys.argv)
