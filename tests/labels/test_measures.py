"""Every row of the table of measures, checked against simulated noise."""

import dataclasses

import mne
import numpy as np
import pytest
import xarray as xr
from reference import as_epochs, cosine

import mne_freqtag as ft
from mne_freqtag._labels import measures
from mne_freqtag._labels.chance import Chance, LinearScaleFree, ScaleFree
from mne_freqtag._labels.measures import MEASURES, METRICS, Sums, get_measure
from mne_freqtag._labels.values import describe
from mne_freqtag._math.noise import Neighborhood, score_centers

N_CHANNELS = 200
# These bins are far enough apart to have no noise bin in common.
FREQS = np.arange(10, 120, 10)
AVERAGES = {
    "one FFT": lambda epochs, **options: ft.compute_snr(epochs[0], **options),
    "waveforms": lambda epochs, **options: ft.compute_snr(epochs.average(), **options),
    "values": lambda epochs, **options: ft.compute_snr(epochs, **options).average(),
    "spectra": lambda epochs, **options: (
        ft.compute_snr(epochs, **options).average().as_metric(options["metric"])
    ),
}


def noise_epochs(n_epochs=4, response=0):
    data = np.random.default_rng(n_epochs).standard_normal((n_epochs, N_CHANNELS, 500))
    data += sum(cosine(freq, 500, size=response) for freq in FREQS)
    return as_epochs(1e-6 * data, names=None, conditions=["noise"])


def standard_score(values):
    """Say by how many standard errors the mean of independent values misses 0."""
    values = np.ravel(values)
    return values.mean() / values.std(ddof=1) * np.sqrt(values.size)


def of_noise(name, response=0):
    """Yield the values of a measure in noise, computed in each way that there is."""
    if name in METRICS:
        epochs = noise_epochs(response=response)
        for n_trim in (0, 1):
            for average in AVERAGES.values():
                snr = average(epochs, metric=name, n_trim=n_trim, n_neighbors=5)
                yield snr.at(FREQS)
                if get_measure(name).sums is not Sums.NOT_SUMMED:
                    yield ft.sum_harmonics(snr, FREQS[:3])[name]
        return
    coefs = ft.compute_fourier(noise_epochs(12), FREQS, detrend=False)
    real = xr.DataArray(coefs.real.values, dims=["subject", "channel", "freq"])
    # Among so many tests of noise, some bring a warning by chance.
    with mne.use_log_level("error"):
        results = [
            xr.Dataset({"fourier": abs(coefs).assign_attrs(coefs.attrs)}),
            ft.phase_test(coefs, "rayleigh"),
            ft.compare(real, None, against=0, correction="holm"),
            ft.correlate(real, np.arange(12)),
            ft.compare(real.isel(freq=[0, 1, 2]), "freq"),
            ft.detect(ft.compute_snr(noise_epochs(1)), FREQS),
            ft.apparent_latency(coefs.isel(channel=[0, 1])),
        ]
    yield from (result[name] for result in results if name in result)


def misses(name):
    """List by how much noise misses each chance level that is declared for it."""
    found = []
    for values in of_noise(name):
        described = describe(values)
        assert described.measure is get_measure(name)
        assert described.in_range
        if described.chance is not None:
            found.append(standard_score(values - described.chance))
    return found


def level_follows_response(name):
    """Tell whether a response moves a metric's level, as it would a copy of it."""
    pairs = zip(of_noise(name), of_noise(name, response=1), strict=True)
    levels = [[describe(values).chance for values in pair] for pair in pairs]
    return any(
        not np.allclose(quiet, tagged, rtol=1e-6, atol=1e-9 * abs(quiet).max().item())
        for quiet, tagged in levels
        if quiet is not None
    )


@pytest.mark.parametrize("name", MEASURES)
def test_noise_has_the_declared_chance_level(name):
    found = misses(name)
    assert next(of_noise(name), None) is not None, "No function gives this measure."
    assert bool(found) == (type(get_measure(name).chance) is not Chance)
    assert (np.abs(found) < 4.5).all(), "Noise misses its level: choose another rule."
    assert name not in METRICS or not level_follows_response(name)


def in_decibels(target, noise, out):
    out[:] = 10 * np.log10(target / noise.mean)


@pytest.mark.parametrize(
    ("chance", "is_right"),
    [
        (ScaleFree(0.0), True),
        (measures.NoiseSubtracted(0.0), False),
        (measures.TargetPlusNoise(0.0), False),
        (LinearScaleFree(0.0, measures.relative_variance, 2), False),
    ],
)
def test_a_wrong_chance_level_is_noticed(chance, is_right, monkeypatch):
    row = get_measure("snr")
    metric = dataclasses.replace(row.metric, formula=in_decibels)
    changes = {"metric": metric, "chance": chance, "range": (-np.inf, np.inf)}
    monkeypatch.setitem(MEASURES, "snr", dataclasses.replace(row, **changes))
    fits_noise = (np.abs(misses("snr")) < 4.5).all()
    assert (fits_noise and not level_follows_response("snr")) == is_right


@pytest.mark.parametrize("n_trim", [0, 1])
@pytest.mark.parametrize("average", ["waveforms", "spectra"])
@pytest.mark.parametrize("name", METRICS)
def test_a_measure_that_changes_with_the_trial_count_says_so(name, average, n_trim):
    few, many = (
        AVERAGES[average](noise_epochs(count), metric=name, n_trim=n_trim).at(FREQS)
        for count in (2, 16)
    )
    changes = abs(standard_score(few.values - many.values)) > 4.5
    assert describe(many).biasing_counts is not None or not changes


@pytest.mark.parametrize("name", METRICS)
def test_the_customary_level_is_the_value_of_a_target_equal_to_its_noise(name):
    row, spectrum = get_measure(name), np.array([1.0, 2, 3, 2, 1, 2, 3])
    value = score_centers(spectrum, Neighborhood(3, 0), row.metric.formula)
    assert row.chance.customary in (None, pytest.approx(value))


def test_an_unknown_name_raises():
    with pytest.raises(KeyError, match="no row in the table"):
        get_measure("decibels")
    with pytest.raises(ValueError, match="metric must be one of"):
        ft.compute_snr(noise_epochs(1), metric="itc")


def test_no_field_of_a_row_has_a_default():
    fields = dataclasses.fields(measures.Measure) + dataclasses.fields(measures.Metric)
    assert {field.default for field in fields} == {dataclasses.MISSING}
