"""
When the response is missing
============================

You ran the experiment, the subjects saw the flicker, and the spectrum shows nothing at
the tag. A common cause is a display that does not keep its nominal rate.

These are real recordings of ten subjects who wore smart glasses. In each trial of 10 s,
they looked at an icon that was meant to flicker at 10 Hz or at 12 Hz. We go from no
response to a clear group result.
"""

# %%
# No response at the nominal rates
# --------------------------------
# The responses are not phase-locked, so we average the power of the trials. We keep the
# warnings, to read them in a moment.

import warnings

import matplotlib.pyplot as plt
import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

NOMINAL = {"10hz": 10, "12hz": 12}
recordings = {f"s{n:02d}": ft.datasets.ssvep_glasses(n) for n in range(1, 11)}
study = ft.read_study(recordings)


def count_responders(snrs, rates):
    """Test each subject at the rate of the icon that they looked at."""
    for condition, rate in rates.items():
        tests = [ft.detect(snr[condition], rate) for snr in snrs.values()]
        count = sum(((test.p_value < 0.05) & ~test.doubtful).item() for test in tests)
        print(f"{rate:.3f} Hz: {count} of {len(tests)} subjects respond")


with warnings.catch_warnings(record=True) as caught:
    warnings.simplefilter("always")
    nominal = {
        name: ft.compute_snr(epochs, tags=[10, 12], average="power", fmax=30)
        for name, epochs in recordings.items()
    }
count_responders(nominal, NOMINAL)

# %%
# The warning
# -----------
# Because we gave ``tags``, :func:`~mne_freqtag.compute_snr` looked 3% to each side of
# them. It found a steady peak there in every subject.

print(f"{len(caught)} warnings. The last one:\n{caught[-1].message}")

# %%
# What the photodiode says
# ------------------------
# A peak beside the tag could also be interference. A photodiode in front of the display
# settles the matter. These measurements come from the same kind of glasses.

for flicker, rate in NOMINAL.items():
    diode = ft.datasets.glasses_photodiode(flicker)
    found = ft.estimate_rate(diode, rate, tolerance=0.03)
    print(f"Meant {rate} Hz, shown {found.rate:.3f} Hz ({found.rate / rate - 1:+.1%})")

# %%
# The display is about 1% slow. That sounds harmless, but in 10 s it adds up to a whole
# cycle, which moves the response into the next frequency bin.
#
# The rate in the EEG
# -------------------
# If your photodiode was recorded along with the EEG, use its rate and skip this step.
# Ours was measured apart, with another clock, so we take the exact rates from the EEG.
# A rate that is fitted to some data would flatter a test of the same data. So we fit it
# to another run of the experiment, in which only one icon was in view.

other_runs = [ft.datasets.ssvep_glasses(n, icons=1) for n in range(1, 11) if n != 9]
true_rates = {}
for condition, rate in NOMINAL.items():
    fits = [
        ft.estimate_rate(run[condition], rate, tolerance=0.03) for run in other_runs
    ]
    true_rates[condition] = np.nanmedian([fit.rate for fit in fits])
    print(f"{condition}: {true_rates[condition]:.3f} Hz")

# %%
# The group result at the true rates
# ----------------------------------
# Everyone wore the same glasses, so one pair of rates serves for all. If each subject
# needs a rate of their own, see :doc:`/methods/rates`.

tags = list(true_rates.values())
snrs = study.map(ft.compute_snr, tags=tags, average="power", fmax=30)
count_responders(snrs, true_rates)

fig, axes = plt.subplots(2, sharex=True, sharey=True, layout="constrained")
panels = {"nominal": (nominal, [10, 12]), "true": (snrs, tags)}
for ax, (name, (spectra, rates)) in zip(axes, panels.items(), strict=True):
    ft.grand_average(spectra).plot(fmin=9, fmax=14, axes=ax)
    ax.set_title(f"The {name} rates (dotted)")
    for rate in rates:
        ax.axvline(rate, color="black", linestyle=":")

# %%
# The peaks were there all along, beside the nominal rates. At the true rates we can
# ask the question of the study: is the response to an icon larger when it is looked at?

amplitudes = ft.stack_subjects(
    snrs.map("as_metric", "corrected_amplitude").map("at", tags), by="condition"
)
fig = ft.plot_responses(amplitudes)
print(ft.to_text(ft.compare(amplitudes, "condition")))
