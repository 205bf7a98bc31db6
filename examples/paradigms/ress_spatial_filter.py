"""
RESS: a spatial filter for SSVEP, cross-validated
=================================================

Instead of choosing an electrode, rhythmic entrainment source separation (RESS)
:cite:p:`Cohen2017` weights all of them, to maximise the power at the tag over that just
beside it. Enough weights can make a peak out of noise, so :func:`~mne_freqtag.ress`
filters each trial with weights that were fitted on other trials.
"""

# %%
# One person
# ----------
# The filter is fitted on the 13 Hz trials and applied to all, which makes the other
# conditions a control.

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

epochs = ft.datasets.ssvep_exoskeleton(12)
component, pattern = ft.ress(epochs, 13, train="13hz")

fig, axes = plt.subplots(1, 2, sharey=True, figsize=(7, 3.2), layout="constrained")
for ax, signal in zip(axes, [epochs.copy().pick("Oz"), component], strict=True):
    snr = ft.compute_snr(signal, fmin=8, fmax=30)
    snr.plot(ci=None, axes=ax, show=False)
    means = snr.at(13).groupby("condition").mean().squeeze()
    print(signal.ch_names[0], means.to_series().round(1).to_dict())
axes[0].get_legend().remove()
plt.show()

# %%
# The 13 Hz peak is taller after the filter (right) than at the best electrode (left).
# In the rest trials, 13 Hz stays near the dashed line: the filter has not invented it.
#
# The pattern says how strongly the component shows at each electrode. It is an Evoked,
# so ``pattern.plot_topomap()`` maps it; with eight electrodes, numbers are clearer.

strength = pattern.data[:, 0] / pattern.data.max()
print(dict(zip(pattern.ch_names, strength.round(2).tolist(), strict=True)))

# %%
# All twelve people
# -----------------
# One person could be luck, so we repeat this for every person and tag.

pairs = []
for subject in range(1, 13):
    epochs = ft.datasets.ssvep_exoskeleton(subject)
    for tag in (13, 17, 21):
        trials = epochs[f"{tag}hz"]
        signals = trials.copy().pick("Oz"), ft.ress(trials, tag)[0]
        pairs.append([ft.compute_snr(one).at(tag).mean().item() for one in signals])
at_oz, filtered = np.transpose(pairs)
print(f"Median SNR: Oz {np.median(at_oz):.1f}, RESS {np.median(filtered):.1f}")
print(f"RESS is higher in {np.sum(filtered > at_oz)} of {len(pairs)}")

fig, ax = plt.subplots(figsize=(3.4, 3.4), layout="constrained")
ax.loglog(at_oz, filtered, "o", color="#0072B2")
ax.axline((1, 1), (10, 10), color="0.25", linestyle="--", linewidth=0.9)
ax.set(xlabel="SNR at Oz (power ratio)", ylabel="SNR after RESS (power ratio)")
ax.set_aspect("equal")
plt.show()

# %%
# Each point is one person at one tag. Most lie above the diagonal, where the filter
# beats Oz.
#
# A check on noise
# ----------------
# A filter that is fitted and applied on the same trials finds a peak in pure noise.
# Ours should leave the SNR near 1.2, its level with no response.

levels = []
for seed in range(30):
    noise = ft.simulate_tagged_epochs([], n_epochs=8, duration=5, seed=seed)
    levels.append(ft.compute_snr(ft.ress(noise, 20)[0]).at(20).mean().item())
print(f"Mean SNR on noise: {np.mean(levels):.2f}")
