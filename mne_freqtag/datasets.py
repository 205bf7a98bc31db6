"""Real data, downloaded once into the folder named by ``MNE_FREQTAG_DATA``."""

from __future__ import annotations

import json
from pathlib import Path
from typing import Any

import mne
import numpy as np
import pandas as pd
import scipy.io
import xarray as xr

from ._io.download import CHECKSUMS, fetch
from ._simulation.tagged_epochs import simulate_tagged_epochs
from ._utils.messages import Verbose, log_level, logger, with_verbose
from ._utils.validation import check_choice, check_count

__all__ = [
    "acuity_sweep",
    "emotion_faces",
    "fpvs_children",
    "fpvs_faces",
    "glasses_photodiode",
    "neuromag_noise",
    "rest_eyes_closed",
    "ssvep_checkerboard",
    "ssvep_exoskeleton",
    "ssvep_glasses",
    "ssvep_phase_coded",
]

# The codes are not in the order of the rates.
_EXOSKELETON_EVENTS = {"rest": 1, "13hz": 2, "17hz": 4, "21hz": 3}
_EXOSKELETON_TRIAL = 5.0

_BT200_SCAN = "BT-200 characterization/BT200 frequency scan/BT200_opt101_"
_PHOTODIODE_FILES = {
    "10hz": f"{_BT200_SCAN}10Hz_test1.mat",
    "12hz": f"{_BT200_SCAN}12Hz_test2.mat",
    "6.67hz": f"{_BT200_SCAN}6_67Hz_test1.mat",
    "12hz-bt350": "BT-350 characterization/BT350_12Hz_1.mat",
}

_CHECKERBOARD_FILE = "sub-02/ses-01/eeg/sub-02_ses-01_task-ssvep_eeg.vhdr"
_CHECKERBOARD_MARKERS = {"Stimulus/S255": "12hz", "Stimulus/S155": "15hz"}
_CHECKERBOARD_CAP = (
    "Fp1 Fp2 F7 F3 Fz F4 F8 FC5 FC1 FC2 FC6 T7 C3 Cz C4 T8 TP9 CP5 CP1 CP2 CP6 TP10 "
    "P7 P3 Pz P4 P8 PO9 O1 Oz O2 PO10"
)


@with_verbose
def ssvep_checkerboard(*, verbose: Verbose = None) -> mne.io.BaseRaw:
    """Load the recording of MNE's SSVEP tutorial, or a simulated stand-in.

    A checkerboard reversed at 12 or 15 Hz, in ten 20-s trials each. The recording, by
    Dominik Welke and Evgenii Kalenkovich, is used if MNE has it on disk; run
    ``mne.datasets.ssvep.data_path()`` once to get it. Otherwise the same design is
    **simulated**. This function never downloads.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    raw : mne.io.Raw
        32 EEG channels with positions, at 1000 Hz, in volts. The annotations ``"12hz"``
        and ``"15hz"`` mark the start of each trial. ``raw.info["description"]`` says
        whether the data are real or simulated.

    See Also
    --------
    simulate_tagged_epochs : Simulate a design of your own.
    """
    folder = mne.get_config("MNE_DATASETS_SSVEP_PATH") or mne.get_config("MNE_DATA")
    folder = Path(folder or "~/mne_data").expanduser() / "ssvep-example-data"
    if (header := folder / _CHECKERBOARD_FILE).is_file():
        raw = mne.io.read_raw_brainvision(header, preload=True, verbose=False)
        raw.set_montage("easycap-M1", verbose=False)
        raw.annotations.rename(_CHECKERBOARD_MARKERS, verbose=False)
        raw.info["description"] = "MNE's SSVEP recording, sub-02."
    else:
        raw = _simulate_checkerboard()
        raw.info["description"] = (
            "A SIMULATED stand-in for MNE's SSVEP recording. To get the real one, run "
            "mne.datasets.ssvep.data_path() once."
        )
    logger.info(raw.info["description"])
    return raw


def _simulate_checkerboard() -> mne.io.BaseRaw:
    trials = simulate_tagged_epochs(
        {"12hz": 12, "15hz": 15},
        tmin=-2,
        duration=23,
        sfreq=1000,
        onset_ramp=1,
        line_amplitude=0.2e-6,
        montage="easycap-M1",
        ch_names=_CHECKERBOARD_CAP.split(),
        seed=0,
        verbose=False,
    )
    raw = mne.io.RawArray(np.hstack(trials.get_data()), trials.info, verbose=False)
    names = {code: name for name, code in trials.event_id.items()}
    marks = mne.annotations_from_events(trials.events, 1000, names, verbose=False)
    return raw.set_annotations(marks, verbose=False)


@with_verbose
def ssvep_exoskeleton(
    subject: int, *, return_raw: bool = False, verbose: Verbose = None
) -> Any:
    """Load one of twelve subjects who looked at LEDs flickering at 13, 17 or 21 Hz.

    Recorded by Kalunga, Chevallier, Barthélemy and colleagues ("Online SSVEP-based BCI
    using Riemannian geometry", Neurocomputing 2016), and released under CC0.

    The responses are not phase-locked to the events, so average power, not waveforms.
    The stored values are not in volts: use ratios, and do not report amplitudes.

    Parameters
    ----------
    subject : int
        From 1 to 12. Subject 12 responds strongly; 2, 5 and 6 barely.
    return_raw : bool
        Whether to return the continuous recording and its events instead of epochs.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs, shape (32, 8, 1280)
        Eight 5-s trials each of ``"rest"``, ``"13hz"``, ``"17hz"`` and ``"21hz"``, at
        eight occipital channels and 256 Hz.
    raw, events : mne.io.Raw, ndarray of shape (32, 3)
        If ``return_raw``. The codes are 1 for rest, 2 for 13 Hz, 4 for 17 Hz and 3 for
        21 Hz; ``raw.annotations`` names the trials.

    See Also
    --------
    ssvep_glasses : Another real SSVEP study.

    References
    ----------
    The data are those of :cite:t:`Kalunga2016`.
    """
    folder = f"ssvep-exoskeleton/subject{check_count(subject, 'subject', 1, 12):02d}/"
    events_file, raw_file = sorted(
        name for name in CHECKSUMS if name.startswith(folder)
    )
    raw = mne.io.read_raw_fif(fetch(raw_file), preload=True, verbose=False)
    events = mne.read_events(fetch(events_file), verbose=False)
    raw.set_montage("easycap-M1", verbose=False)
    if return_raw:
        names = {code: name for name, code in _EXOSKELETON_EVENTS.items()}
        onsets = (events[:, 0] - raw.first_samp) / raw.info["sfreq"]
        trials = [names[code] for code in events[:, 2]]
        raw.set_annotations(mne.Annotations(onsets, _EXOSKELETON_TRIAL, trials))
        return raw, events
    return mne.Epochs(
        raw,
        events,
        dict(_EXOSKELETON_EVENTS),
        tmin=0,
        tmax=_EXOSKELETON_TRIAL - 1 / raw.info["sfreq"],
        baseline=None,
        preload=True,
        verbose=False,
    )


@with_verbose
def fpvs_faces(*, verbose: Verbose = None) -> mne.BaseEpochs:
    """Load one subject who saw images at 6 Hz, with faces among them.

    The example recording of ssvepy, by Jan Freyberg (2017), under the MIT licence. The
    responses are phase-locked. It is not cleaned: artefacts reach 555 µV.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs, shape (16, 64, 4096)
        Trials of 16 s at 256 Hz, in volts. In ``"periodic"`` trials (code 100) every
        fifth image is a face, which tags 1.2 Hz; in ``"random"`` trials (code 200)
        faces come at random times. ``metadata["code"]`` keeps the original codes.

    See Also
    --------
    fpvs_children : FPVS responses of a large group.

    References
    ----------
    The data are those of :cite:t:`Freyberg2017`.
    """
    epochs = mne.read_epochs(fetch("fpvs-faces/example-epo.fif"), verbose=False)
    codes = epochs.events[:, 2].astype(np.int64)
    epochs.events[:, 2] = codes // 100 * 100
    epochs.event_id = {"periodic": 100, "random": 200}
    with log_level(False):
        epochs.metadata = pd.DataFrame({"code": codes})
    # The stored positions are in millimetres.
    return epochs.set_montage("biosemi64", verbose=False)


@with_verbose
def rest_eyes_closed(subject: int, *, verbose: Verbose = None) -> mne.io.BaseRaw:
    """Load one of twelve subjects at rest with closed eyes.

    Nothing is tagged, so every response found here is a false one: use it to check a
    test on real EEG with a strong alpha rhythm. Recorded by Zyma, Tukaev, Seleznov and
    colleagues (PhysioNet's eegmat 1.0.0), and released under ODC-By 1.0. They applied
    a 30 Hz low-pass filter and a 50 Hz notch.

    Parameters
    ----------
    subject : int
        From 1 to 12: every third subject of the study, from ``Subject00`` to
        ``Subject33``.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    raw : mne.io.Raw, shape (21, 90000)
        180 s at 500 Hz, in volts: 19 scalp channels under their modern names (``O1``,
        ``T7``, ...) with standard positions, ``A2-A1`` and ``ECG``. The file's last
        two seconds, which are padding, are left out.

    See Also
    --------
    detect : The test whose false positives these data can show.

    References
    ----------
    The data are those of :cite:t:`Zyma2019`.
    """
    number = 3 * (check_count(subject, "subject", 1, 12) - 1)
    file = fetch(f"rest-eyes-closed/Subject{number:02d}_1.edf")
    raw = mne.io.read_raw_edf(file, infer_types=True, preload=True, verbose=False)
    raw.rename_channels({"T3": "T7", "T4": "T8", "T5": "P7", "T6": "P8"})
    raw.set_channel_types({"A2-A1": "misc"}, on_unit_change="ignore", verbose=False)
    raw.crop(tmax=raw.times[-1] - 2, verbose=False)
    return raw.set_montage("easycap-M1", verbose=False)


@with_verbose
def ssvep_phase_coded(*, verbose: Verbose = None) -> mne.EpochsArray:
    """Load one subject who looked at flicker of 8 to 15 Hz, at four known phases.

    Recorded by the cogs189-team3 group with Simon Fei's OpenVEP, under the MIT licence.
    The response follows the flicker's phase, which changes from trial to trial: pass
    ``reference=epochs.metadata["stimulus_phase"]`` to :func:`compute_fourier`.

    The data are unfiltered, and have no channel names or positions. The files name no
    unit; they are taken to be in µV.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs, shape (320, 8, 300)
        Forty trials each of ``"8hz"`` to ``"15hz"``, lasting 1.2 s from the onset of
        the flicker, at 250 Hz, in volts. The channels are ``"EEG 0"`` to ``"EEG 7"``.
        The metadata hold ``run``, ``rate`` in Hz and ``stimulus_phase`` in radians.

    See Also
    --------
    apparent_latency : The delay that the phases at several rates show.
    """
    trials: list[np.ndarray] = []
    tables, elapsed = [], 0
    for run in range(1, 6):
        eeg, aux = (
            np.load(fetch(f"ssvep-phase-coded/{kind}_2-per-class_run-{run}.npy"))
            for kind in ("eeg", "aux")
        )
        lit = aux[1] > 50
        onsets = np.flatnonzero(lit[1:] & ~lit[:-1]) + 1
        trials += [eeg[:, onset : onset + 300] for onset in onsets]
        # The experiment shuffled its 32 targets with this generator and seed.
        targets = np.random.RandomState(run).permutation(64) % 32
        columns = {
            "sample": elapsed + onsets,
            "run": run,
            "rate": 8 + targets // 4,
            "stimulus_phase": targets % 4 * np.pi / 2,
        }
        tables.append(pd.DataFrame(columns))
        elapsed += eeg.shape[1]
    metadata = pd.concat(tables, ignore_index=True)
    samples = metadata.pop("sample")
    return mne.EpochsArray(
        np.array(trials) * 1e-6,
        mne.create_info([f"EEG {index}" for index in range(8)], 250.0, "eeg"),
        np.column_stack([samples, 0 * samples, metadata["rate"]]),
        event_id={f"{rate}hz": rate for rate in range(8, 16)},
        metadata=metadata,
        verbose=False,
    )


@with_verbose
def ssvep_glasses(
    subject: int, *, icons: int = 2, verbose: Verbose = None
) -> mne.EpochsArray:
    """Load one of ten subjects who looked at a flickering icon in smart glasses.

    The icons were meant to flicker at 10 and 12 Hz, but **the display ran about 1.1%
    slow**, so almost no response is found at those rates. The responses need not be
    phase-locked: average power, not waveforms. Recorded by Angrisani, Arpaia, Esposito
    and Moccaldi ("SSVEP single channel 2018"), and released under the MIT licence.

    Parameters
    ----------
    subject : int
        From 1 to 10.
    icons : 1 | 2
        The run: with only the attended icon in view, or with both. Subject 9 has no
        data in the run with one icon.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    epochs : mne.Epochs, shape (24, 1, 2560)
        Twelve trials each of ``"10hz"`` and ``"12hz"``, named for the attended icon.
        They last 10 s at 257.12 Hz. The one channel is Oz against Fpz, in volts; the
        files name no unit, and are taken to be in µV.

    See Also
    --------
    glasses_photodiode : The flicker of such a display, as a photodiode saw it.
    """
    subject = check_count(subject, "subject", 1, 10)
    icons = check_count(icons, "icons", 1, 2)
    file = fetch(f"ssvep-glasses/SSVEPdatainGrazformat/S{subject:02d}.mat")
    run = scipy.io.loadmat(file, simplify_cells=True)["data"][icons - 1]
    if not run["eeg"].any():
        raise ValueError(
            f"The run with one icon holds only zeros for subject {subject}. Use "
            "icons=2, or another subject."
        )
    n_epochs, n_times = run["eeg"].shape
    # The files do not say when each trial began, so the events leave a gap.
    onsets = 2 * n_times * np.arange(n_epochs)
    return mne.EpochsArray(
        run["eeg"][:, None] * 1e-6,
        mne.create_info(["Oz"], run["fs"], "eeg").set_montage("easycap-M1"),
        np.column_stack([onsets, 0 * onsets, np.where(run["y"], 12, 10)]),
        event_id={"10hz": 10, "12hz": 12},
        verbose=False,
    )


@with_verbose
def glasses_photodiode(
    flicker: str = "10hz", *, verbose: Verbose = None
) -> mne.io.RawArray:
    """Load 10 s of a photodiode in front of the display of smart glasses.

    No display kept its nominal rate. Recorded by Arpaia, Callegaro, Cultrera, Esposito
    and Ortolano (doi:10.1109/TIM.2021.3127650), and released under the MIT licence.
    These are bench measurements, made apart from the EEG of :func:`ssvep_glasses` and
    with another clock.

    Parameters
    ----------
    flicker : "10hz" | "12hz" | "6.67hz" | "12hz-bt350"
        The nominal rate. The last is from the model BT-350, and the others from the
        BT-200. The first sample of ``"12hz"`` is a glitch of 52 V.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    raw : mne.io.Raw, shape (1, 10000)
        The channel ``"photodiode"``, of type misc, in volts at 1000 Hz.

    See Also
    --------
    ssvep_glasses : EEG recorded with such glasses.
    estimate_rate : Find the true rate.
    """
    check_choice(flicker, "flicker", _PHOTODIODE_FILES)
    file = fetch(f"ssvep-glasses/{_PHOTODIODE_FILES[flicker]}")
    content = scipy.io.loadmat(file, simplify_cells=True)
    info = mne.create_info(["photodiode"], content["fs"], "misc")
    return mne.io.RawArray(content["adc_CH1"][None], info, verbose=False)


@with_verbose
def neuromag_noise(*, verbose: Verbose = None) -> tuple[mne.Info, mne.Covariance]:
    """Load the sensors and the noise of a real Neuromag recording, to simulate on.

    From the test data of MNE-Python, by its authors, under the BSD-3-Clause licence.
    A sphere fitted to the head shape gives a forward model with no MRI.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    info : mne.Info
        306 MEG and 60 EEG channels, with projectors and a digitised head shape.
    noise_cov : mne.Covariance
        The noise covariance of that recording, in SI units.

    See Also
    --------
    compute_source_snr : The SNR at the sources.
    """
    info = mne.io.read_info(fetch("meg/test-ave.fif.gz"), verbose=False)
    return info, mne.read_cov(fetch("meg/test-cov.fif.gz"), verbose=False)


@with_verbose
def fpvs_children(*, verbose: Verbose = None) -> xr.DataArray:
    """Load the FPVS responses of 122 children to changes of facial expression.

    A table by Huang, Pollak and Xie (2025), under the MIT licence.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    snr : xarray.DataArray, dims (subject, expressions, region), shape (122, 12, 3)
        The authors' SNR at the oddball rate. ``expressions`` has their codes for each
        pair of happy, fearful, angry and sad, such as ``"HAFE"``; ``region`` is left,
        right or middle. Each child has an ``age`` in years, and a ``group``: ``"5-6"``,
        ``"7-8"`` or ``"9-11"``.

    See Also
    --------
    correlate : Test whether the response changes with age.
    """
    table = pd.read_excel(fetch("fpvs-children/ssvep_snr_20seconds.xlsx"))
    children = table.dropna(subset="age")
    # Columns such as "HAFE_left1"; those after them are the authors' summaries.
    snr = children.iloc[:, 3:39]
    groups = np.array(["5-6", "7-8", "9-11"])[children["group"] - 1]
    return xr.DataArray(
        snr.to_numpy(copy=True).reshape(-1, 12, 3),
        {
            "subject": children["participantnumber"].to_numpy(int),
            "expressions": [column[:4] for column in snr.columns[::3]],
            "region": ["left", "right", "middle"],
            "group": ("subject", groups),
            "age": ("subject", children["age"].to_numpy(copy=True), {"units": "years"}),
        },
        ("subject", "expressions", "region"),
        name="snr",
        attrs={"long_name": "SNR", "units": "1"},
    )


@with_verbose
def emotion_faces(*, verbose: Verbose = None) -> xr.DataArray:
    """Load the phase consistency of 31 subjects who saw an expression recur at 2 Hz.

    The tables of experiment 1 of Schettino, Porcu, Gundlach, Keitel and Müller (PLOS
    ONE 2020), under CC BY 4.0.

    Parameters
    ----------
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    cosine_similarity : xarray.DataArray, shape (31, 2, 2, 3)
        The authors' measure of phase consistency, which is 0 with no response. The dims
        are ``subject``, ``variability`` (low, high), ``orientation`` (upright,
        inverted) and ``emotion`` (angry, neutral, irregular). In ``"irregular"`` no
        expression recurs, so there is no response.

    See Also
    --------
    compare : Test the three factors.
    """
    tables = {
        level: pd.read_csv(fetch(f"emotion-faces/exp1_{level[:2]}Var_2Hz_cos.csv"))
        for level in ("low", "high")
    }
    cells = [
        table.set_index(["subj", "face_dir", "emo"])["data"].to_xarray()
        for table in tables.values()
    ]
    return xr.DataArray(
        np.stack(cells, axis=1),
        [
            ("subject", cells[0]["subj"].values),
            ("variability", list(tables)),
            ("orientation", ["upright", "inverted"]),
            ("emotion", ["angry", "neutral", "irregular"]),
        ],
        name="cosine_similarity",
        attrs={"long_name": "Cosine similarity", "null_level": 0.0},
    )


@with_verbose
def acuity_sweep(group: str = "normal", *, verbose: Verbose = None) -> xr.DataArray:
    """Load eight sweep VEPs over spatial frequency, with acuities read from a chart.

    The test data of Torsten Straßer's SweepVEP, under GPL-3. They hold no phase and no
    measure of noise.

    Parameters
    ----------
    group : "normal" | "patients"
        Two normal eyes, each in four conditions of falling acuity; or eight patients,
        who saw other spatial frequencies.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    amplitude : xarray.DataArray, dims (sweep, spatial_frequency)
        In volts, at 11 spatial frequencies (10 for patients) in cycles per degree, from
        coarse to fine. Each sweep has the chart's decimal ``acuity``, and the author's
        labels: ``eye`` and ``condition``, or a ``diagnosis``.

    See Also
    --------
    estimate_threshold : The threshold of a sweep.
    """
    check_choice(group, "group", ("normal", "patients"))
    script = fetch("acuity-sweep/testdata.json").read_text(encoding="utf-8-sig")
    # One row is in the file twice.
    rows = pd.DataFrame(json.loads(script.partition("=")[2])).drop_duplicates()
    rows = rows[(rows["type"] == "normal") == (group == "normal")]
    microvolts = rows.pivot(index="id", columns="sf", values="amplitude")
    sweeps = rows.rename(columns={"VA": "acuity", "type": "diagnosis"}).groupby("id")
    labels = ["acuity", *(["eye", "condition"] if group == "normal" else ["diagnosis"])]
    return xr.DataArray(
        1e-6 * microvolts.to_numpy(),
        [
            ("sweep", list(microvolts.index)),
            ("spatial_frequency", list(microvolts), {"units": "cycles/degree"}),
        ],
        name="amplitude",
        attrs={"long_name": "Amplitude", "units": "V"},
    ).assign_coords({key: ("sweep", list(sweeps[key].first())) for key in labels})
