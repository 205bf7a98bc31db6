"""
Real group data: ANOVA, post-hoc tests and a mixed model
========================================================

Two published studies share their values as tables. We analyse each as a paper would,
and then hand the values to statsmodels for a mixed model. These are our own analyses,
not those of the authors; the :doc:`references </references>` credit them.
"""

# %%
# Children of three ages
# ----------------------
# Huang, Pollak and Xie showed 122 children changes of facial expression, and measured
# the SNR in three regions. We average over their twelve pairs of expressions.

import matplotlib.pyplot as plt
import mne
import statsmodels.formula.api as smf

import mne_freqtag as ft

mne.set_log_level("warning")

snrs = ft.datasets.fpvs_children()
children = snrs.mean("expressions", keep_attrs=True)
print(dict(children.sizes))
fig = ft.plot_responses(children, by="group", show=False)
fig.axes[0].set_xlabel("Age (years)")
plt.show()

# %%
# ``region`` is a dimension, and so varies within children. ``group`` is a coordinate,
# and varies between them. With three regions, report the Greenhouse-Geisser p.

anova = ft.compare(children, ["group", "region"])
columns = ["df1", "df2", "f_value", "p_greenhouse_geisser", "partial_eta_squared"]
print(anova.to_pandas()[columns].round(4))

# %%
# The regions differ, and the age groups do not clearly. Which regions?

pairs = ft.compare(children, "region", pairwise=True, correction="holm")
print(pairs.to_pandas()[["difference", "ci_low", "ci_high", "p_value"]].round(4))

# %%
# Age in years says no more than the groups did. SNRs are skewed, so we use ranks.

by_age = ft.correlate(children, "age", method="spearman", correction="holm")
print(by_age.to_pandas()[["r", "ci_low", "ci_high", "p_value"]].round(3))

# %%
# Adults and emotional faces
# --------------------------
# Schettino and colleagues measured the consistency of phase at 2 Hz in 31 adults, in
# twelve conditions. Angry or neutral faces recurred at that rate, or nothing did
# ("irregular"). First, is there a response? With none, this measure is 0.

faces = ft.datasets.emotion_faces()
emotions = faces.mean(["variability", "orientation"], keep_attrs=True)
responds = ft.compare(emotions, None, alternative="greater", correction="holm")
print(responds.to_pandas()[["difference", "t_value", "p_value"]].round(4))

# %%
# The irregular condition shows none, as it should. All three factors are within people.

anova = ft.compare(faces, ["variability", "orientation", "emotion"])
print(anova.to_pandas()[columns[:4]].round(4).to_string())

# %%
# Hand over to a mixed model
# --------------------------
# An ANOVA drops a person who lacks one cell, and takes one value for each. A mixed
# model has neither limit. :func:`~mne_freqtag.to_table` gives the long table that
# statsmodels and R's lme4 read: here, a row for each child, region and pair of
# expressions. Each child gets their own mean, and their own effect of region. A missing
# cell is a row with NaN, which statsmodels wants dropped.

table = ft.to_table(snrs).dropna()
print(table.head(3))
model = smf.mixedlm("snr ~ region + age", table, groups="subject", re_formula="~region")
print(model.fit().summary().tables[1].head(4))
