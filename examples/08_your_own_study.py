"""
Analyse your own study
======================

You have a folder with one file of cleaned epochs for each subject, and a table that
says who is in which group. This tutorial goes from that folder to the text, figures and
tables of a paper. If you would rather not write Python, :doc:`the command </command>`
does the same from a terminal.
"""

# %%
# Find the files
# --------------
# This page uses a **simulated** face oddball study; the code that writes its folder is
# in the download. Images come at 6 Hz, and every fifth image is a face or a car,
# upright or inverted. The response to upright faces is weaker in patients, and falls
# with age.
#
# Put the name of your own folder in place of ``folder``.
# :func:`~mne_freqtag.read_study` finds the files and the participants table, and names
# each subject after their file. It loads no data yet. Check that the subjects are the
# ones that you expect.

import mne_freqtag as ft

# sphinx_gallery_thumbnail_number = 2
# sphinx_gallery_start_ignore
# isort: split
import tempfile
from pathlib import Path

import mne
import numpy as np

mne.set_log_level("warning")
scratch = tempfile.TemporaryDirectory()
folder = Path(scratch.name)

CONDITIONS = ["faces/upright", "faces/inverted", "cars/upright", "cars/inverted"]
rng = np.random.default_rng(0)
rows = ["participant_id,group,age"]
for number, group in enumerate(8 * ["control", "patient"], 1):
    age = rng.integers(20, 70)
    size = (
        rng.lognormal(0, 0.15) * (1.6 - age / 70) * (1 if group == "control" else 0.5)
    )
    design = {"n_epochs": 2, "duration": 20, "sfreq": 120, "montage": "biosemi64"}
    epochs = ft.simulate_tagged_epochs(dict.fromkeys(CONDITIONS, 6), **design, seed=rng)
    oddball = ft.simulate_tagged_epochs(
        1.2, amplitudes=[2e-6] * 4, focus="PO8", noise=0, line_amplitude=0, **design
    )
    gains = np.array([size, 0.3, 0.25, 0.25])[epochs.events[:, 2] - 1]
    epochs.get_data(copy=False)[:] += gains[:, None, None] * oddball.get_data()[0]
    epochs.save(folder / f"sub-{number:02d}_epo.fif")
    rows.append(f"sub-{number:02d},{group},{age}")
(folder / "participants.csv").write_text("\n".join(rows))
# sphinx_gallery_end_ignore
study = ft.read_study(folder)
print(study)

# %%
# A spectrum for each subject
# ---------------------------
# ``study.map(function, ...)`` calls the function on each subject's epochs, and passes
# on the other arguments. It reads one file at a time, so a large study fits in memory.
#
# Each sequence starts at the same phase of the stimulus, so we average the waveforms of
# each condition. If your stimulus runs freely, use ``average="power"``:
# :doc:`the third tutorial <03_real_ssvep>` shows why.

tags = [1.2, 6]
snrs = study.map(ft.compute_snr, tags=tags, average="waveforms", n_neighbors=10)

# %%
# The result is a study again, now of spectra. A name in quotes calls a method of each
# spectrum. Here we average the channels of two regions, which we chose beforehand.

channels = {"left": ["P7", "P9", "PO7"], "right": ["P8", "P10", "PO8"]}
regions = snrs.map("combine_channels", channels)

# %%
# One number for each subject, condition and region
# -------------------------------------------------
# The oddball response is spread over the harmonics of 1.2 Hz. We choose them once, on
# the mean of all subjects and conditions, and then sum them in each subject.
# :func:`~mne_freqtag.stack_subjects` joins the sums into one labelled array. ``by``
# names the two parts of conditions such as ``"faces/upright"``.

candidates = ft.harmonics(1.2, 12, exclude=6)
oddball = ft.select_harmonics(ft.grand_average(regions), candidates)
summed = regions.map(ft.sum_harmonics, oddball)
sums = ft.stack_subjects(summed, by="category/orientation").corrected_amplitude

# %%
# The text
# --------
# ``group`` comes from the participants table, and varies between subjects. The other
# three factors vary within subjects; the regions are the levels of ``channel``.
# :func:`~mne_freqtag.to_text` writes each effect as a journal wants it.

print(ft.to_text(ft.compare(sums, ["group", "category", "orientation", "channel"])))

# %%
# The figures
# -----------
# Each bar is a mean with its 95% confidence interval, and each thin line is a subject.

figure = ft.plot_responses(sums)
figure.savefig(f"{folder}/responses.svg")

# %%
# Any numeric column of the participants table can be related to the response.

figure = ft.plot_correlation(sums.sel(category="faces", orientation="upright"), "age")

# %%
# The table and the report
# ------------------------
# The table has a row for each subject, for JASP or SPSS. Read the report before you
# trust any of the above: it starts with who responds, and which recordings need a look.

ft.to_table(sums, wide=True).to_csv(f"{folder}/responses.csv")
report = ft.make_report(snrs, tags, picks=channels, harmonics=oddball)
report.save(f"{folder}/report.html", open_browser=False)
# sphinx_gallery_start_ignore
scratch.cleanup()
# sphinx_gallery_end_ignore

# %%
# Where next
# ----------
# :doc:`Groups of subjects </cohorts>` covers continuous recordings, several sessions,
# and running subjects in parallel. :doc:`paradigms/fpvs_group_study` adds post-hoc
# tests and a cluster test of the whole head.
