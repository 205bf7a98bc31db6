"""Draw doc/faces.png, the real result that the README and the front page show."""

from pathlib import Path

import matplotlib.pyplot as plt

import mne_freqtag as ft

TAGS = [1.2, 6]
# These are the steps of examples/paradigms/fpvs_face_oddball.py.
epochs = ft.datasets.fpvs_faces()
epochs.filter(0.1, 100, method="iir")
epochs.set_eeg_reference("average")
snr = ft.compute_snr(
    epochs,
    average="waveforms",
    tags=TAGS,
    fmax=40,
    n_neighbors=7,
    metric="corrected_amplitude",
)
oddball = ft.harmonics(1.2, 6, exclude=6)

figure, (left, *maps) = plt.subplots(
    1, 3, figsize=(11, 3.2), width_ratios=[3, 1, 1], layout="constrained"
)
figure.get_layout_engine().set(wspace=0.12)
left.spines[["top", "right"]].set_visible(False)
snr.plot(picks="PO8", tags=TAGS, fmin=0.9, fmax=13, axes=left, show=False)
left.set_ylim(top=1.7)
left.get_legend().set_loc("upper right")
ft.plot_topomap(
    ft.sum_harmonics(snr, oddball).corrected_amplitude,
    snr.info,
    mask=ft.detect(snr, oddball, pool=True, correction="max"),
    axes=maps,
    show=False,
)
figure.savefig(Path(__file__).parent / "faces.png", dpi=100)
