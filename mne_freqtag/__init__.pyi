from . import datasets
from ._analysis.arrays import snr_spectrum
from ._analysis.band_simulation import simulate_band_epochs
from ._analysis.cohort import stack_subjects
from ._analysis.compute import compute_snr
from ._analysis.detection import detect
from ._analysis.gfp import band_gfp
from ._analysis.grand import grand_average
from ._analysis.harmonic_sums import select_harmonics, sum_harmonics
from ._analysis.over_time import snr_by_duration, snr_over_time
from ._analysis.phase import compute_fourier, phase_test
from ._analysis.report import make_report
from ._analysis.series import harmonics, intermodulation
from ._analysis.simulation import simulate_tagged_epochs
from ._analysis.spatial_filter import ress
from ._analysis.spectrum import SNRSpectrum, read_snr_spectrum
from ._viz.fourier import plot_fourier
from ._viz.time_courses import plot_band_gfp, plot_snr_by_duration, plot_snr_over_time

__version__: str

__all__ = [
    "SNRSpectrum",
    "band_gfp",
    "compute_fourier",
    "compute_snr",
    "datasets",
    "detect",
    "grand_average",
    "harmonics",
    "intermodulation",
    "make_report",
    "phase_test",
    "plot_band_gfp",
    "plot_fourier",
    "plot_snr_by_duration",
    "plot_snr_over_time",
    "read_snr_spectrum",
    "ress",
    "select_harmonics",
    "simulate_band_epochs",
    "simulate_tagged_epochs",
    "snr_by_duration",
    "snr_over_time",
    "snr_spectrum",
    "stack_subjects",
    "sum_harmonics",
]
