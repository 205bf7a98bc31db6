"""
An FPVS group study, from epochs to the paper's statistics
==========================================================

Is the response to faces larger than that to objects, is it larger on the right, and do
patients differ from controls? This is the whole analysis of such a study, as it is
usually done :cite:p:`Rossion2015,Retter2021`: choose the harmonics on the group mean,
sum them in each person, and run a mixed ANOVA, post-hoc tests and a correlation.

The people here are **simulated**.
"""

# %%
# The people
# ----------
# Images come at 6 Hz, and every fifth is an oddball (1.2 Hz). Each person has four 20-s
# sequences of each condition. Ten are controls, and eight are patients whose response
# to faces is weaker. People with a larger response score higher in a test of memory.
#
# With your own data, ``people`` holds each person's Epochs, one epoch per sequence, and
# ``table`` is ``pd.read_csv("participants.tsv", sep="\t")``. Filter and re-reference as
# in :doc:`the first tutorial <../01_ssvep_walkthrough>`, and cut the epochs as in
# :doc:`the second <../02_from_raw_to_snr>`.

import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_freqtag as ft

mne.set_log_level("warning")
rng = np.random.default_rng(0)


def simulate_person(group, strength):
    design = {"n_epochs": 4, "duration": 20, "montage": "biosemi64", "seed": rng}
    silent = {"noise": 0, "line_amplitude": 0, **design}
    shape = strength * 1e-6 * np.array([1, 1, 0.8, 0.5, 0, 0.4, 0.3])
    left_and_right = {
        "faces": (0.7, 1.4) if group == "control" else (0.6, 0.7),
        "objects": (0.5, 0.5),
    }
    parts = []
    for code, (name, sizes) in enumerate(left_and_right.items(), 1):
        base = ft.simulate_tagged_epochs(6, **design)
        data = base.get_data()
        for focus, size in zip(["PO7", "PO8"], sizes, strict=True):
            amplitudes = size * rng.lognormal(0, 0.15) * shape
            oddball = ft.simulate_tagged_epochs(
                1.2, amplitudes=amplitudes, focus=focus, **silent
            )
            data += oddball.get_data()
        events = base.events * [1, 1, code]
        parts.append(mne.EpochsArray(data, base.info, events, event_id={name: code}))
    return mne.concatenate_epochs(parts)


strengths = rng.lognormal(0, 0.2, 18)
table = pd.DataFrame(
    {
        "participant_id": [f"sub-{n:02d}" for n in range(1, 19)],
        "group": 10 * ["control"] + 8 * ["patient"],
        "memory": np.round(50 * strengths + rng.normal(0, 5, 18)),
    }
)
people = {
    row.participant_id: simulate_person(row.group, strength)
    for row, strength in zip(table.itertuples(), strengths, strict=True)
}
people["sub-04"].info["bads"] = ["P10"]
info = people["sub-01"].info

# %%
# A spectrum for each person and condition
# ----------------------------------------
# The response is locked to the start of each sequence, so we average the waveforms.
# With 20 s there are 24 bins between harmonics, which leaves room for ten noise bins on
# each side. The regions are the usual ones for faces, behind the ears; take the nearest
# channels that your cap has.

snrs = {
    name: ft.compute_snr(
        epochs.average(by_event_type=True), tags=[1.2, 6], fmax=20, n_neighbors=10
    )
    for name, epochs in people.items()
}
regions = {"left": ["P7", "P9", "PO7"], "right": ["P8", "P10", "PO8"]}
grand = ft.grand_average(snrs).combine_channels(regions)
fig = grand.plot(picks="right", tags=[1.2, 6], fmin=0.8, fmax=13)

# %%
# The peaks under the filled triangles are the oddball's, and are taller for faces.
# Those at 6 and 12 Hz follow every image, so both conditions have them.
#
# Choose the harmonics, and sum them
# ----------------------------------
# The choice is made once, on the mean over people, conditions and regions, so that it
# favours none of them. The table is matched to the people by name.

oddball = ft.select_harmonics(grand, ft.harmonics(1.2, n=12, exclude=6))
print("Harmonics:", oddball)

pooled = {name: snr.combine_channels(regions) for name, snr in snrs.items()}
sums = {name: ft.sum_harmonics(snr, oddball) for name, snr in pooled.items()}
study = ft.stack_subjects(sums, by="condition", participants=table).corrected_amplitude
study = study.rename(channel="hemisphere")
print(dict(study.sizes))

# %%
# ``study`` has three *dimensions*, or axes. The table's columns have become
# *coordinates*: labels of each person.
#
# The ANOVA
# ---------
# :func:`~mne_freqtag.compare` takes dimensions as factors within people, and
# coordinates as factors between them. Check ``n``: a person who lacks a cell is left
# out.

anova = ft.compare(study, ["group", "condition", "hemisphere"])
columns = ["n", "df1", "df2", "f_value", "p_value", "partial_eta_squared"]
print(anova.to_pandas()[columns].round(4).to_string())

# %%
# Post-hoc tests
# --------------
# The three factors interact, so where do the groups differ? The dimensions that we do
# not name get a test at each level: here four, with Holm's correction.
# :func:`~mne_freqtag.to_table` shows amplitudes in µV.

posthoc = ft.compare(study, "group", pairwise=True, method="welch", correction="holm")
columns = ["condition", "hemisphere", "difference_uV", "t_value", "df2", "p_value"]
print(ft.to_table(posthoc)[columns].round(3))

# %%
# They differ clearly only for faces on the right. For tests *within* each group, use
# xarray's ``groupby``. Each group is then a family of its own; to correct over both,
# judge these p-values against 0.05 / 2.

within = study.groupby("group").map(
    ft.compare, factor="condition", pairwise=True, correction="holm"
)
fig = ft.plot_responses(study, by=["group", "condition"], mask=within, alpha=0.025)

# %%
# In the figure, each line is a person, and a bracket marks a significant pair.
#
# A correlation
# -------------
# Does the controls' response to faces go with their memory?

controls = study.sel(subject=study.group == "control", condition="faces")
correlation = ft.correlate(controls, "memory", correction="holm")
print(correlation.to_pandas()[["r", "ci_low", "ci_high", "p_value"]].round(3))

# %%
# Ten people give wide intervals: correlations need many more.
#
# The whole head
# --------------
# The same call tests every channel. The cluster correction :cite:p:`Maris2007` allows
# for there being 64. A channel that is marked bad in a person leaves that person out
# there; to keep them, call ``interpolate_bads()`` on the epochs first.

sums = {name: ft.sum_harmonics(snr, oddball) for name, snr in snrs.items()}
maps = ft.stack_subjects(sums, by="condition").corrected_amplitude
test = ft.compare(maps, "condition", correction="cluster", info=info, seed=0)
fig = ft.plot_topomap(maps, info, mask=test)

# %%
# Both maps are group means on one colour scale. The marks show the cluster in which the
# two *differ*, so they are the same on both.
#
# Is there a response?
# --------------------
# The selected harmonics were kept for being large in these people, so testing them
# against noise would be circular. For that test we fix the harmonics beforehand.

fixed = ft.harmonics(1.2, n=4)
sums = {name: ft.sum_harmonics(snr, fixed) for name, snr in pooled.items()}
summed = ft.stack_subjects(sums, by="condition").corrected_amplitude
print(
    ft.compare(
        summed, None, alternative="greater", correction="holm"
    ).p_value.to_pandas()
)

# %%
# A strength of FPVS is that each person can be tested alone. These p-values are not
# corrected: each answers its own question, about one person in one condition.

tests = {
    name: ft.detect(snr, fixed, "right", pool=True) for name, snr in pooled.items()
}
tests = ft.stack_subjects(tests, by="condition")
responds = (tests.p_value <= 0.05) & ~tests.doubtful
print("People who respond:", responds.sum(["subject", "channel"]).to_series().to_dict())

# %%
# Keep the results
# ----------------
# A table for JASP or SPSS has a row per person. The report is for checking the data.

wide = ft.to_table(study, wide=True)
print(wide.head(3).round(2).T)
with tempfile.TemporaryDirectory() as folder:
    wide.to_csv(Path(folder) / "for_jasp.csv")
    report = ft.make_report(
        snrs, [1.2, 6], picks=regions["right"], harmonics=oddball, participants=table
    )
    report.save(Path(folder) / "group.html", open_browser=False)
