"""The manual's page on reporting shows what its code prints."""

import re
from pathlib import Path

import mne

PAGE = Path(__file__).parents[2] / "doc" / "reporting.md"


def test_the_page_shows_what_its_code_prints(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    pattern = r"```python\n(.*?)```\n(?:```text\n(.*?)```\n)?"
    blocks = re.findall(pattern, PAGE.read_text(encoding="utf-8"), re.S)
    assert sum(bool(shown) for _, shown in blocks) >= 3
    names = {}
    for code, shown in blocks:
        with mne.use_log_level("warning"):
            exec(code, names)
        assert capsys.readouterr().out == shown
