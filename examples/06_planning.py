"""
Power analysis: how many trials, and how long?
==============================================

Before a study, record a pilot and let :func:`~mne_freqtag.detection_power` turn it into
the chance of detecting the response with other trial lengths and numbers. The data here
are real: subjects who looked at LEDs flickering at 13, 17 or 21 Hz
:cite:p:`Kalunga2016`.
"""

# %%
# From a pilot to a design
# ------------------------
# The pilot is one subject's eight trials at 17 Hz. These responses are not phase-locked
# to the start of a trial, so the study will average power, not waveforms. We plan for a
# strict level, 0.001, to leave room for testing many channels.

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

design = {"durations": [1, 2, 5], "n_epochs": np.arange(1, 31), "phase_locked": False}


def plot_power(power, title):
    fig, ax = plt.subplots(figsize=(3.4, 3.2), layout="constrained")
    for curve in power.squeeze():
        ax.plot(curve.n_epochs, curve, label=f"{curve.duration.item():g} s")
        ax.fill_between(curve.n_epochs, curve.ci_low, curve.ci_high, alpha=0.15)
    ax.axhline(0.8, color="0.25", linestyle="--", linewidth=0.9)
    ax.set(xlabel="Number of trials", ylabel="Chance of detection", title=title)
    fig.legend(title="Trial length, 90% interval", loc="outside lower center", ncols=3)
    plt.show()


pilot = ft.compute_snr(ft.datasets.ssvep_exoskeleton(7)["17hz"], tags=17)
power = ft.detection_power(pilot, 17, "Oz", **design, alpha=0.001)
plot_power(power, "A clear pilot")

enough = (power.ci_low >= 0.8).squeeze().drop_vars(["ci_low", "ci_high"])
print(enough.idxmax("n_epochs").where(enough.any("n_epochs")).to_series())

# %%
# For each trial length, the table gives the number of trials at which the lower end of
# the interval reaches 80%. NaN means that more than 30 trials are needed. When power is
# averaged, a few long trials take less time than many short ones, because a longer
# trial puts less noise in the response's bin.
#
# A weak pilot misleads
# ---------------------
# This subject barely responds, so the estimate of the response depends mostly on the
# noise. If such a pilot looks just good enough, the noise has usually made the response
# look larger than it is. The function warns about this.

pilot = ft.compute_snr(ft.datasets.ssvep_exoskeleton(5)["17hz"], tags=17)
with warnings.catch_warnings(record=True, action="always") as caught:
    power = ft.detection_power(
        pilot, 17, "Oz", **design, alpha=0.001, verbose="warning"
    )
print(caught[0].message)
plot_power(power, "A weak pilot")

# %%
# The interval for 5 s now runs from almost no chance to certainty. Record a longer
# pilot before trusting the lines.
#
# Do 2 seconds predict 5?
# -----------------------
# For each subject and rate, the first 2 s of the trials are the pilot. We predict
# how often the response is found in a single trial of 5 s. Then we count how often it
# really is found, over the eight trials and eight channels.

predicted, found = [], []
for subject in range(1, 13):
    epochs = ft.datasets.ssvep_exoskeleton(subject)
    for rate in (13, 17, 21):
        trials = epochs[f"{rate}hz"]
        pilot = ft.compute_snr(trials, tmax=2)
        # Weak pilots and doubtful tests are expected in so many recordings.
        with warnings.catch_warnings(action="ignore"):
            power = ft.detection_power(pilot, rate, durations=5, n_epochs=1)
            test = ft.detect(ft.compute_snr(trials), rate)
        predicted.append(power.mean().item())
        found.append(((test.p_value <= 0.05) & ~test.doubtful).mean().item())
print(f"Predicted {np.mean(predicted):.0%}, found {np.mean(found):.0%}")

fig, ax = plt.subplots(figsize=(3.4, 3.4), layout="constrained")
ax.plot(predicted, found, "o", color="#0072B2")
ax.axline((0, 0), slope=1, color="0.25", linestyle="--", linewidth=0.9)
ax.set(xlim=(0, 1.03), ylim=(0, 1.03), aspect="equal")
ax.set(xlabel="Chance predicted from 2 s", ylabel="Share found in 5 s")
plt.show()

# %%
# Each point is one subject at one rate. The prediction is about right on average, but a
# single point can be far off, as 16 s is a short pilot. Real responses are also not
# quite steady: these responses build up during a trial, so a pilot from the *last* 2 s
# would predict too much. Leave a margin, and make the pilot's trials about as long as
# the study's.
