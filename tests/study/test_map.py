"""Study.map: its results, errors and warnings, with one job and with several."""

import gc
import warnings
import weakref

import joblib
import mne
import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal

import mne_freqtag as ft

NAMES = ["s1", "s2", "s3"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("study")
    for seed, name in enumerate(NAMES):
        epochs = ft.simulate_tagged_epochs(
            12, n_epochs=2 + seed, duration=4, seed=seed, verbose=False
        )
        epochs.save(folder / f"{name}-epo.fif", verbose=False)
    table = pd.DataFrame({"age": [30, 20, 10]}, NAMES[::-1])
    return ft.read_study(folder, participants=table, verbose=False)


def test_a_study_is_a_mapping_that_cannot_be_changed(study):
    assert list(study) == NAMES and "s1" in study and study.get("s9") is None
    assert study["s1"] is not study["s1"]
    with pytest.raises(TypeError):
        study["s4"] = None
    with pytest.raises(KeyError, match="It has 's1', 's2', 's3'"):
        study["s4"]
    table = study.participants
    table.iloc[0] = 99
    assert study.map(len).participants.age.tolist() == [10, 20, 30]
    assert dict(study.map(len)) == {"s1": 2, "s2": 3, "s3": 4}


def test_work_in_place_leaves_the_study_as_it_was(study):
    loaded = ft.Study(dict(study))
    snrs = loaded.map(ft.compute_snr)
    for given in (loaded, snrs):
        for func in ("pick", type(given["s1"]).pick, lambda x, name: x.pick(name)):
            assert given.map(func, "Oz")["s1"].ch_names == ["Oz"]
            assert given["s1"].ch_names == study["s1"].ch_names


def test_one_recording_is_in_memory_at_a_time(study):
    seen = []

    def count_alive(epochs):
        seen.append(weakref.ref(epochs))
        ft.compute_snr(epochs, tags=12, average="power")
        return sum(reference() is not None for reference in seen)

    # Memory must come back at once, and not when the garbage collector next runs.
    gc.disable()
    try:
        assert list(study.map(count_alive).values()) == [1, 1, 1]
    finally:
        gc.enable()


def test_an_error_names_the_subject_and_the_file(study):
    class Special(ZeroDivisionError):
        def __init__(self, a, b):
            super().__init__(f"{a} by {b}")

    def fail(count):
        if count == 3:
            warnings.warn("About to fail.", stacklevel=1)
            raise Special(1, 0)
        return count

    whose = r"Subject 's2' \(.*s2-epo.fif\): 1 by 0"
    with pytest.raises(ZeroDivisionError, match=whose) as caught:
        study.map(len).map(fail)
    assert isinstance(caught.value.__cause__, Special)
    assert "About to fail" in caught.value.__notes__[0]
    with pytest.warns(Warning, match=f"Left out.*{whose}|About to fail"):
        kept = study.map(len).map(fail, on_error="warn")
    assert dict(kept) == {"s1": 2, "s3": 4}
    assert kept.participants.age.tolist() == [10, 30]
    with pytest.raises(AttributeError, match="'s1'.* no method 'avrage'"):
        study.map("avrage", on_error="warn")


@pytest.mark.filterwarnings("ignore::ResourceWarning", "ignore:Invalid tag")
@pytest.mark.parametrize("kept", [0, 0.5])
def test_a_broken_file_among_good_ones(study, kept, tmp_path):
    for name in "ab":
        study["s1"].save(broken := tmp_path / f"{name}-epo.fif")
    content = broken.read_bytes()
    broken.write_bytes(content[: int(kept * len(content))])
    with pytest.raises(ValueError, match="Subject 'b'.*Cannot read.*damaged"):
        ft.read_study(tmp_path).map(len)
    with pytest.warns(RuntimeWarning, match="Left out.*'b'|Invalid tag"):
        assert list(ft.read_study(tmp_path).map(len, on_error="warn")) == ["a"]
    gc.collect()


def check_results_and_warnings(study, n_jobs):
    def analyse(epochs):
        warnings.warn("For everyone.", FutureWarning, stacklevel=1)
        if len(epochs) > 2:
            for _ in range(2):
                epochs.copy().crop(tmax=99)
        if len(epochs) == 2:
            ft.compute_snr(epochs.copy().filter(None, 8), tags=12)
        return ft.compute_snr(epochs, tags=12, average="waveforms")

    with warnings.catch_warnings(record=True) as caught:
        # This is the filter that would show a warning for the first subject only.
        warnings.simplefilter("default")
        filters, show = list(warnings.filters), warnings.showwarning
        snrs = study.map(analyse, n_jobs=n_jobs)
        assert (warnings.filters, warnings.showwarning) == (filters, show)
    for name, epochs in study.items():
        expected = ft.compute_snr(epochs, tags=12, average="waveforms")
        assert_array_equal(snrs[name].data, expected.data)
    ours = [one for one in caught if str(one.message).endswith("]")]
    assert [(str(w.message).rpartition(" [")[2], w.category) for w in ours] == [
        ("All subjects]", FutureWarning),
        ("Subject 's1']", RuntimeWarning),
        ("Subjects 's2', 's3']", RuntimeWarning),
    ]
    assert {one.filename for one in ours[1:]} == {__file__}
    with pytest.raises(ValueError, match=r"Subject 's\d' \(.*fif\): .*Nyquist"):
        study.map(ft.compute_snr, tags=1000, n_jobs=n_jobs)


def test_one_job(study):
    check_results_and_warnings(study, None)


def test_two_processes(study):
    check_results_and_warnings(study, 2)
    large = ft.Study({"a": np.zeros(10**6), "b": np.zeros(10**6)})
    assert large.map(lambda x: x.flags.writeable, n_jobs=2)["a"]


def test_a_local_dask_cluster(study):
    from dask.distributed import Client, get_worker

    options = {"n_workers": 2, "threads_per_worker": 1, "dashboard_address": None}
    with Client(host="127.0.0.1", **options), joblib.parallel_config(backend="dask"):
        check_results_and_warnings(study, 2)
        assert study.map(lambda _: get_worker().address, n_jobs=2)["s1"]


def test_the_report_lists_the_warnings_of_earlier_steps(study):
    def analyse(epochs):
        if len(epochs) == 2:
            warnings.warn("The <lamp> ran slow.", stacklevel=1)
        return ft.compute_snr(epochs, tags=12, average="waveforms", picks="Oz")

    with pytest.warns(UserWarning, match="ran slow"):
        snrs = study.map(analyse).map("copy")
    html = "".join(ft.make_report(snrs, 12).get_contents()[2])
    assert "The &lt;lamp&gt; ran slow." in html and "no warnings" not in html


def test_a_progress_bar(study, capsys, monkeypatch):
    monkeypatch.setattr("mne_freqtag._utils.messages.PROGRESS_DELAY", 0)
    study.map(len)
    assert capsys.readouterr().err == ""
    with mne.use_log_level("info"):
        study.map(len)
    shown = capsys.readouterr()
    assert "len: " in shown.err and "/3" in shown.err and "Reading" not in shown.out


@pytest.mark.parametrize(
    ("func", "options", "match"),
    [
        (3, {}, "func must"),
        (len, {"n_jobs": 0}, "n_jobs"),
        (len, {"on_error": 1}, "on_"),
    ],
)
def test_wrong_arguments(study, func, options, match):
    with pytest.raises((TypeError, ValueError), match=match):
        study.map(func, **options)
