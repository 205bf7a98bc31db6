"""
Attention over time: attended against ignored tags after a cue
==============================================================

A stimulus on the left and one on the right flicker at different rates, and a cue says
which to attend. The response to the attended one then grows :cite:p:`Norcia2015`. Here
we sort the trials' responses by what was attended, and follow them through time. The
data are **simulated**.
"""

# %%
# The study
# ---------
# Twelve subjects each have 40 trials, with the cue at time zero. The left stimulus
# flickers at 15 Hz and drives the right hemisphere, at PO4. The right one flickers at
# 20 Hz and drives PO3. From about 0.4 s on, the attended response is 40% larger, and
# the ignored one 10% smaller.
#
# ``recordings`` is a dict of each subject's epochs. Their metadata say which side was
# attended in each trial. The code of the simulation is in the script that you can
# download at the end of this page.

import mne
import numpy as np
import pandas as pd
import xarray as xr

import mne_freqtag as ft

mne.set_log_level("warning")

SIDES, TAGS, CONTRALATERAL = ["left", "right"], [15, 20], ["PO4", "PO3"]

# sphinx_gallery_thumbnail_number = 3
# sphinx_gallery_start_ignore
rng = np.random.default_rng(0)


def record():
    noise = ft.simulate_tagged_epochs(
        [], n_epochs=40, tmin=-1.5, duration=4, ch_names=CONTRALATERAL, seed=rng
    )
    data, times = noise.get_data() / 2, noise.times
    trials = pd.DataFrame(20 * [SIDES, SIDES[::-1]], columns=["attended", "ignored"])
    shift = 1 / (1 + np.exp(-(times - 0.4) / 0.08))
    size = rng.uniform(20e-6, 30e-6)
    for channel, (side, rate) in enumerate(zip(SIDES, TAGS, strict=True)):
        trials[f"{side}_phase"] = phase = rng.uniform(0, 2 * np.pi, len(trials))
        gain = 1 + np.outer(np.where(trials["attended"] == side, 0.4, -0.1), shift)
        wave = np.cos(2 * np.pi * rate * (times - 0.1) + phase[:, None])
        data[:, channel] += size / rate * gain * wave
    return mne.EpochsArray(data, noise.info, tmin=times[0], metadata=trials)


recordings = {f"sub-{number:02}": record() for number in range(1, 13)}
# sphinx_gallery_end_ignore
print(recordings["sub-01"].metadata.head(3))

# %%
# Each trial's attended and ignored response
# ------------------------------------------
# A window slides along each trial. It must be long enough to tell the rates apart:
# 0.6 s holds 9 cycles of one and 12 of the other, and a Hann taper needs a difference
# of at least two. The taper makes the time courses smooth.
#
# We take the response to each stimulus at its own rate and channel. Then ``where``
# sorts them, trial by trial: if the left side was attended, the left response is the
# attended one, and otherwise the right response is. If the rates are counterbalanced
# between subjects, select each subject's own rates here.


def sorted_coefs(epochs, reference=None):
    coefs = ft.compute_fourier(
        epochs, TAGS, window=0.6, step=0.04, taper="hann", reference=reference
    )
    left = coefs.sel(freq=15, channel="PO4", drop=True)
    right = coefs.sel(freq=20, channel="PO3", drop=True)
    attended = left.where(coefs.attended == "left", right)
    ignored = right.where(coefs.attended == "left", left)
    labels = pd.Index(["attended", "ignored"], name="attention")
    return xr.concat([attended, ignored], labels, coords="minimal", compat="equals")


# %%
# The cue comes at any phase of the flicker, so we take each trial's amplitude before we
# average. Always average over both cues: within one, "attended against ignored" is also
# left against right, and differs with no effect of attention.


def time_courses(epochs):
    return abs(sorted_coefs(epochs)).mean("epoch", keep_attrs=True)


study = ft.stack_subjects({name: time_courses(one) for name, one in recordings.items()})
print(dict(study.sizes))

# %%
# Test and plot
# -------------
# Neighbouring windows share most of their data, so a cluster test suits them. The strip
# under the lines marks the significant cluster.

test = ft.compare(study, "attention", correction="cluster", seed=0)
fig = ft.plot_time_course(study, mask=test)

# %%
# The two lines agree before the cue, since both hold the same mix of sides, and part
# after it. The strip starts before 0.4 s: each point sums up a whole window, so a
# change shows up to half a window early. Nor does a cluster test say when an effect
# starts, only that there is one.
#
# The bands are wide because subjects differ in the size of their response. The test is
# paired, and so is this figure of the mean from 0.8 s on.

late = study.sel(time=slice(0.8, None)).mean("time", keep_attrs=True)
fig = ft.plot_responses(late, mask=ft.compare(late, "attention"))

# %%
# Change from the baseline
# ------------------------
# :func:`~mne_freqtag.rescale` expresses each value as a change from a baseline. Its
# result has the right name and unit, which arithmetic of your own would not give it.
# The baseline ends half a window before the cue, so that no window reaches past it.

BASELINE = (None, -0.3)
change = ft.rescale(study, "percent", baseline=BASELINE)
fig = ft.plot_time_course(change)
print(ft.to_text(change.sel(time=slice(0.8, None)).mean("time", keep_attrs=True)))

# %%
# Does each response change at all? A percentage of a noisy baseline is biased, so we
# test the plain difference, whose mean is 0 if nothing changes. The attention index,
# (attended - ignored) / (attended + ignored), can be tested against 0 as well.

rise = ft.rescale(study, "difference", baseline=BASELINE).sel(time=slice(0.8, None))
print(ft.to_text(ft.compare(rise.mean("time", keep_attrs=True), None)))

index = ft.rescale(late, "index", baseline={"attention": "ignored"})
print(ft.to_text(ft.compare(index, None)))

# %%
# The changes are smaller than the simulated +40% and -10%. A single trial's amplitude
# holds its noise too, which shrinks every ratio. For the true size, cancel the noise
# first: make the trials' phases agree with ``reference``, and average the complex
# coefficients before taking ``abs``. Do that **within each cue**. The brain's delay
# gives each rate another phase, so a complex mean over both would cancel the response
# too.


def locked_courses(epochs):
    coefs = sorted_coefs(epochs, epochs.metadata[["left_phase", "right_phase"]])
    means = coefs.groupby("attended").mean("epoch", keep_attrs=True)
    return abs(means).mean("attended", keep_attrs=True)


locked = ft.stack_subjects({n: locked_courses(one) for n, one in recordings.items()})
change = ft.rescale(locked, "percent", baseline=BASELINE)
print(ft.to_text(change.sel(time=slice(0.8, None)).mean("time", keep_attrs=True)))

# %%
# A second factor
# ---------------
# To keep another factor, such as a column ``load`` of the metadata, leave the mean over
# epochs to :func:`~mne_freqtag.stack_subjects`:
#
# .. code-block:: python
#
#     subjects = {name: abs(sorted_coefs(one)) for name, one in recordings.items()}
#     study = ft.stack_subjects(subjects, by=["load"])
#     ft.compare(study.sel(time=slice(0.8, None)).mean("time"), ["load", "attention"])
