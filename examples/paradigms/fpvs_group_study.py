"""
An FPVS group study, from epochs to the paper's statistics
==========================================================

Is the response to faces larger than that to objects, is it larger on the right, and do
patients differ from controls? This is the whole analysis of such a study, as it is
usually done :cite:p:`Rossion2015,Retter2021`: choose the harmonics on the group mean,
sum them in each subject, and run a mixed ANOVA, post-hoc tests and a correlation.

The subjects here are **simulated**.
"""

# %%
# The subjects
# ------------
# Images come at 6 Hz, and every fifth is an oddball (1.2 Hz). Each subject has four
# 20-s sequences of each condition. Ten are controls, and eight are patients whose
# response to faces is weaker. Subjects with a larger response score higher in a test of
# memory.
#
# The code that simulates their ``recordings`` and their ``table`` is in the download.
# With your own data, give :func:`~mne_freqtag.read_study` your folder, as in
# :doc:`../08_your_own_study`.

import tempfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_freqtag as ft

mne.set_log_level("warning")
# sphinx_gallery_thumbnail_number = 2
# sphinx_gallery_start_ignore
rng = np.random.default_rng(0)


def simulate_subject(group, strength):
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
recordings = {
    row.participant_id: simulate_subject(row.group, strength)
    for row, strength in zip(table.itertuples(), strengths, strict=True)
}
recordings["sub-04"].info["bads"] = ["P10"]
# sphinx_gallery_end_ignore
study = ft.read_study(recordings, participants=table)

# %%
# A spectrum for each subject and condition
# -----------------------------------------
# The response is locked to the start of each sequence, so we average the waveforms.
# With 20 s there are 24 bins between harmonics, which leaves room for ten noise bins on
# each side. The regions are the usual ones for faces, behind the ears; take the nearest
# channels that your cap has.

snrs = study.map(
    ft.compute_snr, tags=[1.2, 6], average="waveforms", fmax=20, n_neighbors=10
)
channels = {"left": ["P7", "P9", "PO7"], "right": ["P8", "P10", "PO8"]}
regions = snrs.map("combine_channels", channels)
grand = ft.grand_average(regions)
fig = grand.plot(picks="right", tags=[1.2, 6], fmin=0.8, fmax=13)

# %%
# The peaks under the filled triangles are the oddball's, and are taller for faces.
# Those at 6 and 12 Hz follow every image, so both conditions have them.
#
# Choose the harmonics, and sum them
# ----------------------------------
# The choice is made once, on the mean over subjects, conditions and regions, so that it
# favours none of them.

oddball = ft.select_harmonics(grand, ft.harmonics(1.2, n=12, exclude=6))
print("Harmonics:", oddball)

stack = ft.stack_subjects(regions.map(ft.sum_harmonics, oddball), by="condition")
sums = stack.corrected_amplitude.rename(channel="hemisphere")
print(dict(sums.sizes))

# %%
# ``sums`` has three *dimensions*, or axes. The table's columns have become
# *coordinates*: labels of each subject.
#
# The ANOVA
# ---------
# :func:`~mne_freqtag.compare` takes dimensions as factors within subjects, and
# coordinates as factors between them. A subject who lacks a cell is left out, with a
# warning.

anova = ft.compare(sums, ["group", "condition", "hemisphere"])
print(ft.to_text(anova))

# %%
# Post-hoc tests
# --------------
# The three factors interact, so where do the groups differ? The dimensions that we do
# not name get a test at each level: here four, with Holm's correction.

posthoc = ft.compare(sums, "group", pairwise=True, method="welch", correction="holm")
print(ft.to_text(posthoc))

# %%
# They differ clearly only for faces on the right. For tests *within* each group, use
# xarray's ``groupby``. Each group is then a family of its own; to correct over both,
# judge these p-values against 0.05 / 2.

within = sums.groupby("group").map(
    ft.compare, factor="condition", pairwise=True, correction="holm"
)
fig = ft.plot_responses(sums, by=["group", "condition"], mask=within, alpha=0.025)

# %%
# In the figure, each line is a subject, and a bracket marks a significant pair.
#
# A lateralisation index
# ----------------------
# :func:`~mne_freqtag.rescale` gives (right - left) / (right + left). An index needs
# positive values, so we take the plain amplitude: a corrected one can be negative. To
# leave a factor out of a test, select one level as here, or average it with
# ``.mean("condition")``.

faces = stack.amplitude.sel(condition="faces")
index = ft.rescale(faces, "index", baseline={"channel": "left"})
print(ft.to_text(index.groupby("group").map(ft.compare, factor=None)))

# %%
# A correlation
# -------------
# Does the controls' response to faces go with their memory?

controls = sums.sel(subject=sums.group == "control", condition="faces")
correlation = ft.correlate(controls, "memory", correction="holm")
print(ft.to_text(correlation))

# %%
# Ten subjects give wide intervals: correlations need many more.
#
# The whole head
# --------------
# The same call tests every channel. The cluster correction :cite:p:`Maris2007` allows
# for there being 64. A channel that is marked bad in a subject leaves that subject out
# there; to keep them, call ``interpolate_bads()`` on the epochs first.

stack = ft.stack_subjects(snrs.map(ft.sum_harmonics, oddball), by="condition")
maps, info = stack.corrected_amplitude, study["sub-01"].info
test = ft.compare(maps, "condition", correction="cluster", info=info, seed=0)
print(ft.to_text(test))
fig = ft.plot_topomap(maps, info, by="condition", mask=test)

# %%
# Both maps are group means on one colour scale. The marks show the cluster in which the
# two *differ*, so they are the same on both.
#
# Is there a response?
# --------------------
# The selected harmonics were kept for being large in these subjects, so testing them
# against noise would be circular. For that test we fix the harmonics beforehand.

fixed = ft.harmonics(1.2, n=4)
stack = ft.stack_subjects(regions.map(ft.sum_harmonics, fixed), by="condition")
test = ft.compare(
    stack.corrected_amplitude, None, alternative="greater", correction="holm"
)
print(ft.to_text(test))

# %%
# A strength of FPVS is that each subject can be tested alone. These p-values are not
# corrected: each answers its own question, about one subject in one condition.

tests = regions.map(ft.detect, fixed, "right", pool=True)
print(ft.to_text(ft.stack_subjects(tests, by="condition")))

# %%
# Keep the results
# ----------------
# A table for JASP or SPSS has a row per subject. The report starts with who responds,
# and which recordings need a look.

wide = ft.to_table(sums, wide=True)
print(wide.head(3).round(2).T)
with tempfile.TemporaryDirectory() as folder:
    wide.to_csv(Path(folder) / "for_jasp.csv")
    report = ft.make_report(snrs, [1.2, 6], picks=channels, harmonics=oddball)
    report.save(Path(folder) / "group.html", open_browser=False)
