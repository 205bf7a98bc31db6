"""
SSVEP group statistics: intervals and a cluster test
====================================================

Twelve people looked at lights that flickered at 13, 17 or 21 Hz, or rested. We ask
whether the 17 Hz light raises the SNR at 17 Hz, in a way that holds for people in
general. The recordings are those of :cite:t:`Kalunga2016`.
"""

# %%
# One value per subject and condition
# -----------------------------------
# To generalise to other people, each subject must count once, however many trials they
# did. These responses are not phase-locked, so we average the power of each condition's
# trials. :func:`~mne_freqtag.stack_subjects` then lines the subjects up by the names of
# their conditions and channels.

# sphinx_gallery_thumbnail_number = 2
import mne

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [13, 17, 21]
recordings = {f"sub-{n:02d}": ft.datasets.ssvep_exoskeleton(n) for n in range(1, 13)}
study = ft.read_study(recordings)  # With your own data, give the folder.
info = study["sub-01"].info
snrs = study.map(ft.compute_snr, tags=TAGS, average="power", fmin=10, fmax=30)
snr = ft.stack_subjects(snrs, by="condition").sortby("condition")
print(dict(snr.sizes))

# %%
# The group's spectrum
# --------------------
# We average three occipital channels within each subject first, so that the bands show
# how much *subjects* differ.

occipital = snr.sel(channel=["O1", "Oz", "O2"]).mean("channel", keep_attrs=True)
fig = ft.plot_spectrum(occipital, tags=TAGS)

# %%
# Each light raises a peak at its own rate, and rest raises none. The confidence
# intervals at the peaks are wide, so let us look at the subjects behind them.

fig = ft.plot_responses(occipital.sel(freq=TAGS))

# %%
# Each thin line is one subject. A few respond far more strongly than the others, as is
# usual for ratios. Decibels make the values more symmetric, which suits a t-test.

decibels = ft.rescale(snr, "db")

# %%
# A contrast, corrected by clusters
# ---------------------------------
# Testing eight channels gives eight chances of a false positive. A cluster test joins
# neighbouring channels with an effect, and asks how often so large a cluster mass
# appears when each subject's conditions are swapped at random. Twelve subjects have
# only 2048 distinct swaps, so we use them all, and the test is exact.
#
# ``condition`` is a dimension, so :func:`~mne_freqtag.compare` makes a paired test.

contrast = decibels.sel(condition=["17hz", "rest"], freq=17)
test = ft.compare(contrast, correction="cluster", info=info, n_permutations=2048)
print(ft.to_text(test))

# %%
# All eight channels form one cluster. Its p belongs to the cluster as a whole: it shows
# that the conditions differ, but not where the effect ends.

fig = ft.plot_topomap(test.difference, info, mask=test)

# %%
# The map shows the difference, and circles the channels of the cluster. The rest of the
# head is blank because this cap has no electrodes there.
#
# For factorial designs and tables, see :doc:`real_group_tables`.
