"""
From one person to twelve
=========================

Compute the SNR per person, stack the results, and let xarray keep the labels straight.
The data are the twelve SSVEP recordings of Kalunga, Chevallier, Barthélemy and
colleagues (2016).
"""

# %%
import mne
import numpy as np
from scipy import stats

import mne_freqtag as ft

mne.set_log_level("warning")

TAGS = [13, 17, 21]
snrs = {
    f"sub-{subject:02d}": ft.compute_snr(
        ft.datasets.ssvep_exoskeleton(subject), tags=TAGS, fmin=5, fmax=45
    )
    for subject in range(1, 13)
}
stack = ft.stack_subjects(snrs)
print(dict(stack.sizes))

# %%
# One value per person and condition
# ----------------------------------
# People may meet the conditions in different orders, so we group by both. The table
# shows each person's SNR in the trials of each tag: they differ widely.

occipital = stack.sel(channel=["O1", "Oz", "O2"], freq=TAGS).mean("channel")
means = occipital.groupby(["subject", "condition"]).mean()
own_tag = means.sel(condition=means.freq.astype(int).astype(str).str.cat("hz"))
print(own_tag.transpose("subject", "freq").to_pandas().round(1))

# %%
# Paired tests
# ------------
# Each person is one observation. Ratios are skewed, so we test their logarithms.

for tag in TAGS:
    values = np.log(means.sel(freq=tag))
    test = stats.ttest_rel(
        values.sel(condition=f"{tag}hz"), values.sel(condition="rest")
    )
    print(f"{tag} Hz against rest: t = {test.statistic:.2f}, p = {test.pvalue:.2g}")

# %%
# A long table
# ------------
# One row per trial and frequency, ready for ``table.to_csv("snr.csv")`` and a mixed
# model such as ``log(snr) ~ condition * factor(freq) + (1 | subject)`` in R.

table = occipital.to_dataframe().dropna(subset="snr").reset_index()
print(table.head(), f"\n{len(table)} rows")

# %%
# The grand average
# -----------------
# It has one row per condition, and does all that one person's spectrum does.

grand = ft.grand_average(snrs)
fig = grand.plot(picks=["O1", "Oz", "O2"], ci=None, tags=TAGS)
fig = grand["17hz"].plot_topomap([17, 34])
print("People per channel:", grand["17hz"].at(17).n_subjects.values[0])
print("Harmonics of 17 Hz:", ft.select_harmonics(grand, ft.harmonics(17, fmax=45)))
