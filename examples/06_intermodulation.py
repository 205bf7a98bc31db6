"""
Intermodulation: where two inputs meet
======================================

Neurons that see only one of two tagged stimuli respond at its harmonics. Where the two
signals are combined by anything but plain addition, their sums and differences appear
too. The data here are simulated.
"""

# %%
# Choose the tags with care
# -------------------------
# With 6 and 9 Hz, terms land on one another and on harmonics, so a peak there proves
# nothing. With 7.2 and 9.4 Hz, every term up to order 3 stands alone.

import mne
import numpy as np

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [7.2, 9.4]
for tags in ([6, 9], TAGS):
    terms = ft.intermodulation(tags, order=3)
    print(terms.to_dataframe()[["freq", "overlaps_term", "overlaps_harmonic"]], "\n")

# %%
# Two simulated brains
# --------------------
# One squares each input and then adds them. The other adds them and then squares.

epochs = ft.simulate_tagged_epochs(
    {"separate": [], "combined": []}, duration=20, ch_names=["Oz"], seed=0
)
first, second = (np.cos(2 * np.pi * tag * epochs.times) for tag in TAGS)
responses = {
    "separate": first + second + 0.5 * (first**2 + second**2),
    "combined": first + second + 0.5 * (first + second) ** 2,
}
data = epochs.get_data()
for name, response in responses.items():
    data[epochs.events[:, 2] == epochs.event_id[name]] += 2e-6 * response
epochs = mne.EpochsArray(data, epochs.info, epochs.events, event_id=epochs.event_id)

snr = ft.compute_snr(epochs, tags=TAGS, fmin=1, fmax=40)
fig = snr.plot(tags=TAGS, ci=None, fmax=30)

# %%
# Both have the harmonics. Only the second has the terms of order 2, at 2.2 and
# 16.6 Hz. A square makes no terms of order 3, and neither brain shows them.

fig = snr.plot_harmonics(terms)

table = terms.to_dataframe()[["freq", "order"]]
for name in responses:
    mean = ft.compute_snr(epochs[name].average(), tags=TAGS)
    result = ft.detect(mean, terms, correction="holm")
    table[f"p, {name}"] = result.p_value.sel(channel="Oz").values
print(table.to_string(float_format="{:.3g}".format))
