from . import datasets
from ._derived.rescale import rescale
from ._fourier.coefficients import compute_fourier
from ._fourier.latency import apparent_latency
from ._fourier.rate import estimate_rate
from ._group.best_channels import best_channels
from ._group.grand_average import grand_average
from ._group.stacking import stack_subjects
from ._group.tables import to_table
from ._harmonics.frequencies import harmonics, intermodulation
from ._harmonics.sums import select_harmonics, sum_harmonics
from ._report.report import make_report
from ._simulation.band_epochs import simulate_band_epochs
from ._simulation.tagged_epochs import simulate_tagged_epochs
from ._spatial.ress import ress
from ._spatial.sources import compute_source_snr
from ._spectrum.compute import compute_snr
from ._spectrum.container import SNRSpectrum, read_snr_spectrum
from ._spectrum.snr_of_arrays import snr_spectrum
from ._spectrum.weighted import weighted_average
from ._stats.comparison import compare
from ._stats.correlation import correlate
from ._stats.correlation_plot import plot_correlation
from ._stats.detection import detect
from ._stats.phase_locking import phase_test
from ._stats.planning import detection_power
from ._stats.sequential import sequential_test
from ._stats.thresholds import estimate_threshold
from ._study.reading import read_study
from ._study.study import Study
from ._text.paper_text import to_text
from ._time.gfp import band_gfp
from ._time.over_time import snr_by_duration, snr_over_time
from ._viz.complex_plane import plot_fourier
from ._viz.responses import plot_responses
from ._viz.spectra import plot_spectrum
from ._viz.time_courses import (
    plot_band_gfp,
    plot_snr_by_duration,
    plot_snr_over_time,
    plot_time_course,
)
from ._viz.topomap import plot_topomap

__version__: str

__all__ = [
    "SNRSpectrum",
    "Study",
    "apparent_latency",
    "band_gfp",
    "best_channels",
    "compare",
    "compute_fourier",
    "compute_snr",
    "compute_source_snr",
    "correlate",
    "datasets",
    "detect",
    "detection_power",
    "estimate_rate",
    "estimate_threshold",
    "grand_average",
    "harmonics",
    "intermodulation",
    "make_report",
    "phase_test",
    "plot_band_gfp",
    "plot_correlation",
    "plot_fourier",
    "plot_responses",
    "plot_snr_by_duration",
    "plot_snr_over_time",
    "plot_spectrum",
    "plot_time_course",
    "plot_topomap",
    "read_snr_spectrum",
    "read_study",
    "rescale",
    "ress",
    "select_harmonics",
    "sequential_test",
    "simulate_band_epochs",
    "simulate_tagged_epochs",
    "snr_by_duration",
    "snr_over_time",
    "snr_spectrum",
    "stack_subjects",
    "sum_harmonics",
    "to_table",
    "to_text",
    "weighted_average",
]
