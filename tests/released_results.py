"""What results hold, by name. Run it with a release installed to extend the record.

``python tests/released_results.py >> tests/data/results.txt``
"""

import sys

import mne
import numpy as np
import pandas as pd
import xarray as xr

import mne_freqtag as ft

# Names that later calls use are assigned. A release skips the calls that it lacks.
CALLS = """
snr = ft.compute_snr(epochs, tags=12, fmax=45)
mean = snr.average()
single = ft.compute_snr(epochs.average(), tags=12)
both = ft.compute_snr(epochs.average(by_event_type=True), tags=12)
welch = ft.SNRSpectrum(epochs.compute_psd("welch", n_fft=200, n_overlap=0))
grand = ft.grand_average([mean, mean])
snr.at([12, 24])
snr.to_xarray()
mean.at(12)
single.to_xarray()
both.at(12)
grand.at(12)
welch.to_xarray()
snr.combine_channels({"back": ["O1", "Oz"]}).at(12)
ft.compute_snr(epochs, metric="zscore").at(12)
ft.compute_snr(epochs, metric="corrected_amplitude").to_xarray()
snr.to_data_frame()
mean.to_data_frame(long_format=True)
ft.detect(snr, 12)
ft.detect(single, [12, 24], correction="holm")
ft.detect(single, [12, 24], pool=True)
ft.detect(single, 12, method="f")
ft.detect(mean, 12)
ft.detect(mean, 12, method="empirical")
ft.detect(mean, [12, 24], pool=True)
ft.detect(welch, 12)
ft.detect(grand, 12)
ft.detection_power(single, 12, "Oz", durations=[4, 8], n_epochs=[1, 2])
ft.compute_snr(rated).at(12)
ft.compute_fourier(rated, 12)
ft.sum_harmonics(ft.compute_snr(rated), [12, 24])
ft.detect(ft.compute_snr(rated), 12)
ft.sum_harmonics(snr, [12, 24])
sums = ft.sum_harmonics(both, [12, 24])
ft.sum_harmonics(mean, [12, 24])
ft.intermodulation([7.2, 9])
coefs = ft.compute_fourier(epochs, [12, 24, 36])
ft.compute_fourier(epochs.average(), 12)
ft.compute_fourier(epochs, 12, reference="Oz", window=2, step=1)
ft.compute_fourier(epochs, fmin=10, fmax=14)
one = ft.compute_fourier(epochs["a"], [12, 24, 36])
ft.phase_test(one)
ft.phase_test(one, "hotelling", correction="fdr")
ft.phase_test(one, "rayleigh")
ft.phase_test(one, correction="cluster", info=epochs.info, seed=0)
ft.sequential_test(one)
ft.apparent_latency(one)
ft.snr_over_time(epochs, 12, 2)
ft.snr_by_duration(epochs, 12, [2, 4])
ft.band_gfp(raw, epochs.events, {"low": (8, 14)}, tmin=-1, tmax=1, n_bootstraps=20)
ft.ress(epochs, 12)
ft.weighted_average(epochs, tags=12)
ft.stack_subjects({"a": snr, "b": snr})
ft.stack_subjects({"a": mean, "b": mean})
ft.stack_subjects({"a": snr, "b": snr}, by="condition")
ft.stack_subjects({"a": snr, "b": snr}, by="trial")
ft.stack_subjects({"a": sums, "b": sums}, by="condition")
ft.stack_subjects({"a": coefs, "b": coefs}, by="condition")
ft.stack_subjects({"a": ft.detect(single, 12), "b": ft.detect(single, 12)})
ft.compare(study[:, :2])
ft.compare(study, correction="holm")
ft.compare(study[:, :2], correction="max")
ft.compare(study[:, :2], correction="cluster")
ft.compare(study + 1j * study.roll(subject=1))
ft.compare(study + 1j * study.roll(subject=1), method="hotelling")
ft.compare(study[:, 0], "group")
ft.compare(study[:, 0], "group", method="welch")
ft.compare(study, ["group", "condition"], correction="holm")
ft.compare(study, None, against=0)
ft.compare(study, pairwise=True, correction="max")
ft.correlate(study, range(10), correction="holm")
ft.to_table(study.rename("x"), wide=True)
ft.best_channels(snr.at(12), 2)
mean.as_metric("corrected_power").at(12)
ft.stack_subjects({("a", 1): sums, ("a", 2): sums}, by="condition")
ft.compute_fourier(epochs, 12, window=1, step=0.5, taper="hann")
ft.compute_fourier(epochs.average(by_event_type=True), 12)
ft.estimate_rate(epochs, 12)
ft.estimate_threshold(ft.phase_test(one), "freq")
ft.compute_snr(epochs, tags=12, average="power").at(12)
ft.rescale(snr.at(12), "db")
ft.rescale(sums.amplitude, "index", baseline={"channel": "O1"})
ft.compare(study, ["group", "condition"], method="welch")
ft.compare(study[:, 0], "group", method="rank")
ft.compare(study, ["group", "condition"], contrast={"condition": [1, 0, -1]})
ft.compare(study, ["group", "condition"], pairwise="condition")
ft.to_table(ft.compare(study[:, :2], correction="cluster"), clusters=True)
""".strip().splitlines()


def inputs():
    """Make the simulated data that the calls start from."""
    epochs = ft.simulate_tagged_epochs(
        {"a": 12, "b": 12},
        n_epochs=6,
        duration=4,
        sfreq=100,
        ch_names=["O1", "Oz", "O2", "Pz"],
        line_amplitude=0,
        seed=0,
    )
    epochs.metadata = pd.DataFrame({"contrast": [0.5] * 12})
    # This column has a name that results came to use later.
    rated = epochs.copy()
    rated.metadata = pd.DataFrame({"doubtful": ["no"] * 12})
    noise = np.random.default_rng(0).normal(size=(4, epochs.events[:, 0].max() + 400))
    study = xr.DataArray(
        noise[0, :120].reshape(10, 3, 4),
        {"condition": list("abc"), "group": ("subject", list("xy" * 5))},
        ["subject", "condition", "time"],
    )
    raw = mne.io.RawArray(noise, epochs.info)
    return {"ft": ft, "epochs": epochs, "rated": rated, "raw": raw, "study": study}


def run(call, names):
    """Get the result of one line of CALLS, which may use and add to ``names``."""
    target, _, expression = call.rpartition(" = ")
    with mne.use_log_level("error"):
        names[target] = eval(expression, names)
    return names[target]


def contents(result):
    """List the type of a result and all that it holds, as words with no spaces."""
    if isinstance(result, tuple | list):
        return [f"{i}:{word}" for i, one in enumerate(result) for word in contents(one)]
    words = [type(result).__name__]
    if isinstance(result, pd.DataFrame):
        return words + [f"column:{name}" for name in result.columns]
    if isinstance(result, xr.DataArray):
        words += [f"name:{result.name}", f"dims:{','.join(result.dims)}"]
    elif not isinstance(result, xr.Dataset):
        columns = getattr(getattr(result, "metadata", None), "columns", [])
        return words + [f"metadata:{name}" for name in columns]
    words += [f"@{key}" for key in result.attrs]
    parts = {"coord": result.coords, "var": getattr(result, "data_vars", {})}
    for kind, arrays in parts.items():
        for name, array in arrays.items():
            words.append(f"{kind}:{name}({','.join(array.dims)})")
            words += [f"{name}@{key}" for key in array.attrs]
    return words


if __name__ == "__main__":
    mne.set_log_level("error")
    names = inputs()
    for call in CALLS:
        try:
            print(ft.__version__, call, " ".join(contents(run(call, names))), sep=" | ")
        except (AttributeError, NameError, TypeError, ValueError) as error:
            print(f"Skipped {call}: {error}", file=sys.stderr)
