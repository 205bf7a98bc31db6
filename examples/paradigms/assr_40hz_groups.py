"""
The 40-Hz ASSR in patients and controls
=======================================

A train of clicks at 40 Hz drives an auditory steady-state response (ASSR). Many
clinical studies compare it between patients and controls, by two measures. The
*inter-trial coherence* (ITC) says how alike its phase is from trial to trial. The
*evoked power* is the power of the mean waveform. Here we compute both over time and
frequency, and compare the groups.

The data are **simulated**: 12 controls and 12 patients each hear 80 click trains at
40 Hz and 80 at 20 Hz, which last from 0 to 0.5 s. The patients' response is 40%
smaller. The code of the simulation is in the script that you can download at the end of
this page.
"""

# sphinx_gallery_thumbnail_number = 1

import mne
import numpy as np
import pandas as pd

import mne_freqtag as ft

mne.set_log_level("warning")

# sphinx_gallery_start_ignore
rng = np.random.default_rng(0)
groups = {f"sub-{n:02}": "control" if n <= 12 else "patient" for n in range(1, 25)}
recordings = {
    name: ft.simulate_tagged_epochs(
        {"40 Hz": 40, "20 Hz": 20},
        n_epochs=80,
        tmin=-0.6,
        duration=1.6,
        burst=(0, 0.5),
        burst_taper=0.1,
        amplitudes=rng.lognormal(np.log(1.2e-6 if group == "control" else 7.2e-7), 0.2),
        ch_names=["Fz", "Cz"],
        focus="Fz",
        spread=0.08,
        line_amplitude=0,
        seed=rng,
    )
    for name, group in groups.items()
}
participants = pd.DataFrame({"participant_id": [*groups], "group": [*groups.values()]})
# sphinx_gallery_end_ignore

# %%
# ITC and evoked power of each subject
# ------------------------------------
# ``recordings`` is a dict with each subject's epochs, and ``participants`` a table with
# their groups. With files of your own, give :func:`~mne_freqtag.read_study` the folder.
#
# :func:`~mne_freqtag.compute_fourier` gives the amplitude and the phase of each trial,
# in a window that slides along it. :func:`~mne_freqtag.phase_test` then takes the
# trials together. Its result holds the ITC, and the amplitude of the mean waveform.
#
# ``phase_test`` pools all the trials that it is given, so **select the 40-Hz trials
# first** if your epochs hold other rates too, as these do. For a region, average the
# channels last: their phases can differ, and would cancel in a mean of coefficients.

study = ft.read_study(recordings, participants=participants)
at_40_hz = study.map(lambda epochs: epochs["40 Hz"])
coefs = at_40_hz.map(
    ft.compute_fourier,
    np.arange(24, 58, 2),
    window=0.2,
    step=0.025,
    taper="hann",
    picks=["Fz", "Cz"],
)
locking = ft.stack_subjects(coefs.map(ft.phase_test, "rayleigh"))
itc = locking.itc.mean("channel", keep_attrs=True)
evoked_power = ft.rescale(locking.amplitude, "power").mean("channel", keep_attrs=True)

# %%
# The time-frequency figure
# -------------------------
# Each panel is the mean of one group. The response looks wider than it is, because a
# window of 0.2 s blurs it by about 5 Hz to each side, and by 0.1 s at each end.

fig = ft.plot_spectrum(itc)

# %%
# When do the groups differ?
# --------------------------
# We test every time point at 40 Hz. Neighbouring windows share most of their data, so a
# cluster test suits them. The strip under the lines marks the significant cluster. The
# dashed line is the chance level: even random phases give an ITC above zero.

at_40 = itc.sel(freq=40)
test = ft.compare(at_40, "group", correction="cluster", seed=0)
fig = ft.plot_time_course(at_40, mask=test)
print(ft.to_text(test))

# %%
# One number for each subject
# ---------------------------
# For the paper, we average the windows that lie wholly within the click train. Patients
# often vary more than controls, so we use Welch's test, which allows for that.

during = {"freq": 40, "time": slice(0.1, 0.4)}
mean_itc = itc.sel(during).mean("time", keep_attrs=True)
print(ft.to_text(mean_itc))
print(ft.to_text(ft.compare(mean_itc, "group", method="welch")))

# %%
# Evoked power is skewed, so it is usually given in decibels relative to the time before
# the clicks. That baseline must end half a window before they start. We average the
# power first, and take the decibels of that mean.

ratio = ft.rescale(evoked_power, "ratio", baseline=(None, -0.1))
decibels = ft.rescale(ratio.sel(during).mean("time", keep_attrs=True), "db")
test = ft.compare(decibels, "group", method="welch")
fig = ft.plot_responses(decibels, mask=test)
print(ft.to_text(test))

# %%
# If the groups keep different numbers of trials
# ----------------------------------------------
# Patients often lose more trials to artefacts. Fewer trials raise the ITC and the
# evoked power of noise, which can hide a true difference or make a false one.
# :func:`~mne_freqtag.compare` warns when that happens. The pairwise phase consistency
# measures the same thing as the ITC, but does not depend on the number of trials. For
# evoked power, keep equally many trials in everyone, as in ``epochs["40 Hz"][:50]``.

ppc = locking.ppc.sel(during).mean(["time", "channel"], keep_attrs=True)
print(ft.to_text(ft.compare(ppc, "group", method="welch")))
