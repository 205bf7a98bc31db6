"""The fixed parts of analysis.py. `script` fills in the names between braces."""

from .. import __version__

OPENING = f'''\
"""The analysis behind these results, written by mne-freqtag {__version__}.

To repeat it, run "python analysis.py". That replaces the results in this folder, so
copy the script to a new folder before you try other settings.
"""

from pathlib import Path

import matplotlib.pyplot as plt
import mne
import pandas as pd
import xarray as xr

import mne_freqtag as ft
'''

SAVING = '''\
def as_text(cell):
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(tuple("=+-@"))
    return "'" + cell if is_formula else cell


def save_table(table, name):
    table = table.astype(object).map(as_text).rename(columns=as_text)
    text = table.to_csv(index=False, float_format="%.15g", lineterminator="\\n")
    # Excel shows letters such as é only if the file starts with a byte-order mark.
    (OUT / name).write_text(text, encoding="ascii" if text.isascii() else "utf-8-sig")


def save_figure(figure, name):
    (OUT / "figures").mkdir(exist_ok=True)
    for suffix in (".png", ".svg"):
        figure.savefig(OUT / "figures" / (name + suffix), dpi=300)
    plt.close(figure)
'''

RESPONSES = """\
# One spectrum for each subject and condition.
study = ft.read_study(FILES, participants=PARTICIPANTS, verbose=False)
snrs = study.map(compute_spectrum{jobs})
mne.set_log_level("warning")
regions = {regions}

# For each tag, the sum over its harmonics, and the test of that sum.
responses = {{}}
for tag, harmonics in HARMONICS.items():
    sums = ft.stack_subjects(regions.map(ft.sum_harmonics, harmonics), by=BY)
    tests = ft.stack_subjects(regions.map(ft.detect, harmonics, pool=True), by=BY)
    both = sums[["corrected_amplitude", "amplitude_snr"]].assign(
        p_value=tests.p_value.variable, doubtful=tests.doubtful.variable
    )
    responses[tag] = both.rename(channel="region")
"""

TABLES = """\
# The long table. The name of the amplitudes' column ends with their unit.
table = pd.concat(ft.to_table(responses[tag]).assign(tag_hz=tag) for tag in TAGS)
{joining}\
amplitude = table.filter(regex="^corrected_amplitude").columns[-1]
labels = {labels}
values = [amplitude, "amplitude_snr", "p_value", "doubtful"]
about_subjects = {facts}
save_table(table[labels + values + about_subjects], "responses.csv")

# The wide table.
names = pd.Index([f"{{tag:g}}Hz" for tag in TAGS], name="tag")
amplitudes = [responses[tag].corrected_amplitude for tag in TAGS]
joined = xr.concat(amplitudes, names, coords="minimal", compat="override")
wide = ft.to_table(joined, wide=True, safe_names=True)
save_table(wide.reset_index(), "responses_wide.csv")
"""

STATISTICS = """\
# The ANOVA of each tag.
factors = {factors}
lines = {notes}
for tag, harmonics in HARMONICS.items():
    listed = ", ".join(f"{{freq:g}}" for freq in harmonics)
    lines.append(f"Tag {{tag:g}} Hz: corrected amplitude, summed over {{listed}} Hz")
    lines += [ft.to_text(ft.compare(responses[tag].corrected_amplitude, factors)), ""]
(OUT / "statistics.txt").write_text("\\n".join(lines), encoding="utf-8")
"""

FIGURES = """\
# The figures.
plt.switch_backend("agg")  # No window opens.
shown = {shown}
spectra = shown.map("as_metric", "corrected_amplitude").map("crop", {limits})
spectra = ft.stack_subjects(spectra, by="condition")
figure = ft.plot_spectrum(spectra, tags=TAGS, ci=None, show=False)
save_figure(figure, "spectra")
apart = {apart}  # What gets a bar or a map of its own; None chooses by itself.
for tag, harmonics in HARMONICS.items():
    bars = ft.stack_subjects(shown.map(ft.sum_harmonics, harmonics), by=BY)
    figure = ft.plot_responses(bars.corrected_amplitude, by=apart, show=False)
    save_figure(figure, f"bars_{{tag:g}}Hz")
"""

MAPS = """\
info = ft.grand_average(snrs).info
for tag, harmonics in HARMONICS.items():
    maps = ft.stack_subjects(snrs.map(ft.sum_harmonics, harmonics), by=BY)
    figure = ft.plot_topomap(maps.corrected_amplitude, info, by=apart, show=False)
    save_figure(figure, f"maps_{{tag:g}}Hz")
"""

REPORT = """\
# The report.
summed = [freq for harmonics in HARMONICS.values() for freq in harmonics]
report = ft.make_report(snrs, TAGS, harmonics=summed{picks})
report.save(OUT / "report.html", open_browser=False, overwrite=True)
"""
