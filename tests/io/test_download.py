"""Downloading, against a loopback server."""

import functools
import hashlib
import http.server
import os
import socket
import threading
import time

import pytest

import mne_freqtag as ft
from mne_freqtag._io import download

NAME = "fpvs-faces/sub/record-[1].fif"


class Handler(http.server.SimpleHTTPRequestHandler):
    """Serves a folder, after one request for each of ``faults``."""

    faults = []

    def do_GET(self):
        if not self.faults:
            return super().do_GET()
        fault = self.faults.pop(0)
        if fault == "hang up":
            return None
        self.send_response(200 if fault == "cut short" else fault)
        self.send_header("Content-Length", "3")
        self.end_headers()
        self.wfile.write(b"e")


@pytest.fixture(autouse=True)
def pauses(monkeypatch):
    taken = []
    monkeypatch.setattr(time, "sleep", taken.append)
    return taken


@pytest.fixture
def cache(tmp_path, monkeypatch):
    monkeypatch.setenv("MNE_FREQTAG_DATA", str(tmp_path / "cache"))
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    monkeypatch.setitem(download.CHECKSUMS, NAME, hashlib.sha256(b"eeg").hexdigest())
    return tmp_path / "cache"


@pytest.fixture
def served(cache, tmp_path, monkeypatch):
    """The file on a loopback server."""
    file = tmp_path / "site" / NAME.partition("/")[2]
    file.parent.mkdir(parents=True)
    file.write_bytes(b"eeg")
    monkeypatch.setattr(Handler, "faults", [])
    handler = functools.partial(Handler, directory=tmp_path / "site")
    with http.server.HTTPServer(("127.0.0.1", 0), handler) as server:
        url = f"http://127.0.0.1:{server.server_port}/"
        monkeypatch.setitem(download.BASE_URLS, "fpvs-faces", url)
        thread = threading.Thread(target=server.serve_forever, args=(0.01,))
        thread.start()
        yield file
        server.shutdown()
        thread.join()


def test_download_once_and_repair(cache, served):
    assert download.fetch(NAME) == cache / NAME
    (cache / NAME).write_bytes(b"rot")
    assert download.fetch(NAME).read_bytes() == b"eeg"
    served.unlink()
    before = [path.stat().st_mtime_ns for path in (cache, *cache.rglob("*"))]
    assert download.fetch(NAME).read_bytes() == b"eeg"
    assert before == [path.stat().st_mtime_ns for path in (cache, *cache.rglob("*"))]


@pytest.mark.parametrize("fault", [503, 429, "hang up", "cut short"])
def test_a_passing_fault_is_tried_again(fault, served, pauses):
    Handler.faults += [fault] * 2
    assert download.fetch(NAME).read_bytes() == b"eeg"
    assert len(pauses) == 2


@pytest.mark.parametrize("status", [404, 503])
def test_trying_ends(status, cache, served):
    Handler.faults += [status] * 10
    with pytest.raises(OSError, match=str(status)):
        download.fetch(NAME)
    assert len(Handler.faults) == 10 - 3
    assert not [path for path in cache.rglob("*") if path.is_file()]


@pytest.mark.skipif(os.name == "nt", reason="Windows has no modes")
def test_a_download_follows_the_umask(served):
    before = os.umask(0o002)
    try:
        path = download.fetch(NAME)
    finally:
        os.umask(before)
    assert [p.stat().st_mode & 0o777 for p in (path, path.parent)] == [0o664, 0o775]


def test_a_wrong_download_is_not_kept(cache, served):
    served.write_bytes(b"other")
    with pytest.raises(OSError, match="SHA256"):
        download.fetch(NAME)
    assert not [path for path in cache.rglob("*") if path.is_file()]


def test_offline_says_where_to_put_the_file(cache, monkeypatch):
    # A port that is bound but not listening refuses connections.
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}/"
        monkeypatch.setitem(download.BASE_URLS, "fpvs-faces", url)
        with pytest.raises(OSError, match="MNE_FREQTAG_DATA") as caught:
            ft.datasets.fpvs_faces()
    assert str(cache / "fpvs-faces" / "example-epo.fif") in str(caught.value)
    assert url + "example-epo.fif" in str(caught.value)
