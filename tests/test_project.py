"""The architecture and the documentation's code."""

import ast
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import mne_freqtag as ft

ROOT = Path(__file__).parents[1]
PACKAGE = Path(ft.__file__).parent
# The manual's architecture table is the one statement of the floors.
FLOORS = {
    name: int(floor)
    for floor, name in re.findall(
        r"^\| (\d+) \| `(\w+)(?:/|\.py)` \|",
        (ROOT / "doc" / "contributing.md").read_text(encoding="utf-8"),
        re.M,
    )
}


def modules(part):
    folder = PACKAGE / part
    return list(folder.rglob("*.py")) if folder.is_dir() else [PACKAGE / f"{part}.py"]


def imports(path):
    """Yield the absolute dotted name of everything that a module imports."""
    package = path.relative_to(PACKAGE.parent).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) + 1 - node.level] if node.level else ()
            for alias in node.names:
                yield ".".join(filter(None, [*base, node.module, alias.name]))


def test_the_architecture_table_lists_every_part():
    parts = {path.relative_to(PACKAGE).parts[0] for path in PACKAGE.rglob("*.py")}
    assert {part.removesuffix(".py") for part in parts} == {*FLOORS, "__init__"}


@pytest.mark.parametrize("part", FLOORS)
def test_imports_run_one_way(part):
    found = {name for path in modules(part) for name in imports(path)}
    ours = {name.split(".")[1] for name in found if name.startswith("mne_freqtag.")}
    below = {name for name, floor in FLOORS.items() if floor < FLOORS[part]}
    assert ours <= {*below, part, "__version__"}
    assert not [name for name in found if re.match(r"mne\b.*\._", name)]
    if part == "_math":
        libraries = {name.split(".")[0] for name in found} - sys.stdlib_module_names
        assert libraries == {"numpy", "scipy", "mne_freqtag"}


def test_no_folder_dominates():
    lines = {
        part: sum(path.read_bytes().count(b"\n") for path in modules(part))
        for part in FLOORS
    }
    assert max(lines.values()) <= sum(lines.values()) / 4


def test_no_test_imports_from_another():
    texts = {path: path.read_text("utf-8") for path in ROOT.glob("tests/**/*.py")}
    pattern = re.compile(r"^(from|import) test_", re.M)
    assert [path.name for path, text in texts.items() if pattern.search(text)] == []


def test_the_citation_file_has_the_version_of_the_package():
    assert f"\nversion: {ft.__version__}\n" in (ROOT / "CITATION.cff").read_text(
        "utf-8"
    )


def heavy_modules_after(code):
    report = "print(*(m for m in ('matplotlib.pyplot', 'dask') if m in sys.modules))"
    return subprocess.check_output(
        [sys.executable, "-c", f"import sys; {code}; {report}"]
    ).split()


def test_import_loads_neither_pyplot_nor_dask():
    assert heavy_modules_after("import mne_freqtag") == []
    # In MNE 1.11, naming Epochs loads pyplot.
    by_mne = heavy_modules_after("from mne import Epochs, Report")
    assert heavy_modules_after("from mne_freqtag import *") == by_mne


@pytest.mark.parametrize(
    "page",
    [
        "README.md",
        "doc/migrating.md",
        "doc/designing.md",
        "doc/cohorts.md",
    ],
)
def test_the_code_of_a_page_runs(page, tmp_path):
    text = (ROOT / page).read_text(encoding="utf-8")
    blocks = re.findall(r"^```python\n(.*?)^```", text, re.M | re.S)
    assert blocks
    script = tmp_path / "page.py"
    script.write_text("\n".join(blocks), encoding="utf-8")
    result = subprocess.run(
        [sys.executable, "-W", "error::RuntimeWarning", script],
        cwd=tmp_path,
        env={**os.environ, "MPLBACKEND": "agg"},
        capture_output=True,
        text=True,
    )
    assert result.returncode == 0, result.stderr
