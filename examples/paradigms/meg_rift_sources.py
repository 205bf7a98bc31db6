"""
Rapid invisible frequency tagging (RIFT) in MEG: from photodiode to sources
===========================================================================

In RIFT a stimulus flickers too fast to be seen, here at 60 Hz, and a photodiode on the
screen records the flicker. We find the response at the sensors by its coherence with
the photodiode, follow it over time, and map it in the brain. The recordings are
**simulated**, with the sensor positions and the noise covariance of a real Neuromag
system. No MRI is needed. For the method, see :cite:t:`Zhigalov2019`.
"""

# %%
# The recording
# -------------
# The head is a sphere, filled with a grid of sources. One source in the right occipital
# lobe follows the flicker by 50 ms. The flicker lasts from 0 to 2 s, after a second of
# baseline, and starts at a random phase in each trial.
#
# ``epochs`` holds the gradiometers and the photodiode, and ``forward`` is the head's
# forward model. The code of the simulation is in the script that you can download at
# the end of this page.

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy.spatial.distance import cdist

import mne_freqtag as ft

mne.set_log_level("warning")
tag = 60

# sphinx_gallery_start_ignore
rng = np.random.default_rng(0)
info, noise_cov = ft.datasets.neuromag_noise()
head = mne.make_sphere_model("auto", None, info)
info = mne.pick_info(info, mne.pick_types(info, meg="grad"))
info = mne.EvokedArray(np.zeros((info["nchan"], 601)), info).resample(300).info
grid = mne.setup_volume_source_space(pos=10, sphere=(*head["r0"], 0.075), exclude=20)
forward = mne.make_forward_solution(info, None, grid, head, eeg=False)
positions = forward["source_rr"]
source = np.linalg.norm(positions - head["r0"] - [0.02, -0.055, 0.01], axis=1).argmin()
field = forward["sol"]["data"][:, 3 * source + 2]  # of a current that points up
mixing = np.linalg.cholesky(noise_cov.copy().pick_channels(info.ch_names).data)
times = np.arange(-300, 600) / info["sfreq"]


def simulate(current, n_epochs):
    phases = rng.uniform(0, 2 * np.pi, (n_epochs, 1, 1))

    def flicker(t):
        return (t >= 0) * np.cos(2 * np.pi * tag * t + phases)

    data = mixing @ rng.standard_normal((n_epochs, len(field), len(times)))
    data += current * field[:, None] * flicker(times - 0.05)
    light = flicker(times) + 0.05 * rng.standard_normal((n_epochs, 1, len(times)))
    diode = mne.create_info(["photodiode"], info["sfreq"], "misc")
    return mne.EpochsArray(data, info, tmin=-1, baseline=(None, 0)).add_channels(
        [mne.EpochsArray(light, diode, tmin=-1)], force_update_info=True
    )


epochs = simulate(6e-9, n_epochs=40)  # 6 nAm
# sphinx_gallery_end_ignore
# sphinx_gallery_thumbnail_number = 5

# %%
# Coherence with the photodiode
# -----------------------------
# Averaging these trials would cancel the response. With ``reference``,
# :func:`~mne_freqtag.compute_fourier` subtracts the photodiode's phase in every trial,
# which lines them up. The map marks the sensors that are significant after a correction
# for their number.

coefs = ft.compute_fourier(epochs, tag, reference="photodiode", tmin=0)
test = ft.phase_test(coefs, correction="holm")
fig = ft.plot_topomap(test.coherence, epochs.info, mask=test)

# %%
# Coherence in time and frequency
# -------------------------------
# The photodiode has a phase only at the tag, and only while it flickers. So we measure
# it there once, and pass the result as ``reference``. Each trial's phase then serves
# for all windows and frequencies, which gives coherence a baseline. We show the best
# sensor; for a test that you will report, choose the sensor beforehand.

diode = ft.compute_fourier(epochs, tag, picks="photodiode", tmin=0)
coefs = ft.compute_fourier(
    epochs,
    np.arange(45, 76),
    reference=diode,
    window=0.5,
    step=0.05,
    taper="hann",
    picks="MEG 2513",
)
test = ft.phase_test(coefs, correction="cluster", seed=0)
fig = ft.plot_spectrum(test.coherence, mask=test)
fig = ft.plot_time_course(test.coherence.sel(freq=tag))

# %%
# Coherence is at chance in the baseline, and rises at 60 Hz with the flicker. The line
# encloses the significant cluster. A window of 0.5 s blurs the response by a few hertz,
# and makes it seem to begin before the flicker does.
#
# RIFT studies often report the change from the baseline. :func:`~mne_freqtag.rescale`
# computes it, and moves the dashed line from the chance level to "no change". The
# baseline ends half a window before the flicker starts.

rise = ft.rescale(test.coherence, "difference", baseline=(None, -0.25))
fig = ft.plot_time_course(rise.sel(freq=tag))

# %%
# The SNR at each source
# ----------------------
# :func:`~mne_freqtag.compute_source_snr` takes an inverse operator, or a beamformer as
# here. It averages power over the trials, so it needs no common phase, and it returns
# an ordinary source estimate. With an MRI you would call its ``plot`` method; here we
# draw the grid's largest value along each line of sight.

data_cov = mne.compute_covariance(epochs, tmin=0)
filters = mne.beamformer.make_lcmv(info, forward, data_cov, reduce_rank=True)
snr = ft.compute_source_snr(epochs, filters, tag, tmin=0).data[:, 0]
error = 1000 * np.linalg.norm(positions[snr.argmax()] - positions[source])
print(f"Peak SNR {snr.max():.1f}, {error:.0f} mm from the simulated source")

fig, axes = plt.subplots(1, 2, figsize=(7, 3.6), layout="constrained")
names = ["Left to right (mm)", "Back to front (mm)", "Bottom to top (mm)"]
views = {"From above": (0, 1), "From the right": (1, 2)}
for ax, (view, (x, y)) in zip(axes, views.items(), strict=True):
    points = 1000 * positions[:, [x, y]]
    table = pd.DataFrame(points.round(), columns=["x", "y"]).assign(snr=snr)
    largest = table.pivot_table("snr", "y", "x", "max")
    squares = ax.pcolormesh(largest.columns, largest.index, largest, vmin=1)
    ax.plot(*points[source], "r+", markersize=12, label="simulated source")
    ax.set(title=view, xlabel=names[x], ylabel=names[y], aspect="equal")
fig.colorbar(squares, ax=axes, shrink=0.8, label=f"SNR at {tag} Hz (power ratio)")
fig.legend(*ax.get_legend_handles_labels(), loc="outside lower center", frameon=False)
plt.show()

# %%
# Only one point was active: the spread comes from the filters.
#
# Sources for a group
# -------------------
# Eight subjects respond more when they attend to the flicker. They share one head here;
# real subjects' estimates are first morphed to one brain, whose neighbouring sources
# ``mne.spatial_src_adjacency`` gives. Our grid's neighbours are 10 mm apart.

inverse = mne.minimum_norm.make_inverse_operator(info, forward, noise_cov)
subjects = {
    f"sub-{number}": {
        name: ft.compute_source_snr(simulate(current, 10), inverse, tag, tmin=0)
        for name, current in {"attended": 6e-9, "ignored": 4e-9}.items()
    }
    for number in range(1, 9)
}
adjacency = cdist(positions, positions) < 0.011
# Ratios are skewed, so we test their logarithms.
logs = ft.rescale(ft.stack_subjects(subjects), "log")
test = ft.compare(logs, correction="cluster", adjacency=adjacency)
inside = (test.cluster == 1).sel(freq=tag)
print(
    f"The largest cluster has {inside.sum().item()} of {len(positions)} sources, with "
    f"p = {test.p_value.min():.2g}. It holds the simulated one: {inside[source].item()}"
)
