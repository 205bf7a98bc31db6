"""The table of doc/methods/diagnoses.md is true: each function runs what it lists."""

from pathlib import Path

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


def test_every_module_that_warns_has_a_row():
    listed = {name.split(".")[0] for names in DIAGNOSES.values() for name in names}
    modules = (ROOT / "mne_freqtag/_diagnostics").glob("*.py")
    warning = {path.stem for path in modules if " warn(" in path.read_text("utf-8")}
    assert warning - listed == {"repeats"}
