"""
What the SNR keeps, and what it drops
=====================================

The SNR compares each bin with its close neighbours, so it measures sharpness, not
strength. We simulate a strong rhythm from 8 to 13 Hz beside a weak tag at 20 Hz.
"""

# %%
import mne

import mne_freqtag as ft

mne.set_log_level("warning")

design = {"n_epochs": 30, "duration": 20, "sfreq": 250}
rhythm = ft.simulate_band_epochs(
    1, 0, (8, 13), mixing=0.9, scale=3e-5, seed=0, **design
)
tag = ft.simulate_tagged_epochs(
    20, amplitudes=1.5e-6, alpha=0, ch_names=["Oz"], seed=1, **design
)
epochs = mne.EpochsArray(
    rhythm.get_data() + tag.get_data(), tag.info, event_id={"both": 1}
)

snr = ft.compute_snr(epochs, tags=20, fmin=2, fmax=30)
fig = snr.plot(psd=True, ci=None)

# %%
# The rhythm exceeds the tag in power, yet its SNR is that of no response, 1.2. To
# study a broad rhythm, use its power or :func:`~mne_freqtag.band_gfp`.

print(f"SNR from 8 to 13 Hz: {snr.get_data(fmin=8, fmax=13).mean():.2f}")
print(f"SNR at 20 Hz: {snr.at(20).mean():.1f}")
