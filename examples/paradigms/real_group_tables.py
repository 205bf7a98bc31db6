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
import pandas as pd
import statsmodels.formula.api as smf

import mne_freqtag as ft

mne.set_log_level("warning")

snrs = ft.datasets.fpvs_children()
children = snrs.mean("expressions", keep_attrs=True)
# An ordered Categorical sets the order of the groups in figures and tests.
groups = pd.Categorical(children.group.values, ["5-6", "7-8", "9-11"], ordered=True)
children = children.assign_coords(group=("subject", groups))
print(dict(children.sizes))
fig = ft.plot_responses(children, by="group", show=False)
fig.axes[0].set_xlabel("Age (years)")
plt.show()

# %%
# ``region`` is a dimension, and so varies within children. ``group`` is a coordinate,
# and varies between them. With three regions, the p-values get the Greenhouse-Geisser
# correction for a lack of sphericity.

anova = ft.compare(children, ["group", "region"])
print(ft.to_text(anova))

# %%
# The regions differ, and the age groups do not clearly. Which regions?

pairs = ft.compare(children, "region", pairwise=True, correction="holm")
print(ft.to_text(pairs))

# %%
# Is the response related to age in years? SNRs are skewed, so we use ranks.

by_age = ft.correlate(children, "age", method="spearman", correction="holm")
print(ft.to_text(by_age))

# %%
# Adults and emotional faces
# --------------------------
# Schettino and colleagues measured the consistency of phase at 2 Hz in 31 adults, in
# twelve conditions. Angry or neutral faces recurred at that rate, or nothing did
# ("irregular"). First, is there a response? The chance level of this measure is 0.

faces = ft.datasets.emotion_faces()
emotions = faces.mean(["variability", "orientation"], keep_attrs=True)
responds = ft.compare(emotions, None, alternative="greater", correction="holm")
print(ft.to_text(responds))

# %%
# The irregular condition shows no response, as expected. In the ANOVA, all three
# factors vary within subjects.

anova = ft.compare(faces, ["variability", "orientation", "emotion"])
print(ft.to_text(anova))

# %%
# Hand over to a mixed model
# --------------------------
# An ANOVA drops a subject who lacks one cell, and takes only one value per cell. A
# mixed model has neither limit. :func:`~mne_freqtag.to_table` gives the long table that
# statsmodels and R's lme4 read: here, a row for each child, region and pair of
# expressions. Each child gets their own mean, and their own effect of region. A missing
# cell is a row with NaN, which statsmodels wants dropped.

table = ft.to_table(snrs).dropna()
print(table.head(3))
model = smf.mixedlm("snr ~ region + age", table, groups="subject", re_formula="~region")
print(model.fit().summary().tables[1].head(4))
