"""The public names: their docstrings, and their released signatures and results."""

import doctest
import inspect
import math
import operator
import re
from pathlib import Path

import pytest
import released_results
import xarray as xr

import mne_freqtag as ft

ROOT = Path(__file__).parents[1]
NAMES = {name: getattr(ft, name) for name in ft.__all__ if name != "datasets"}
NAMES |= {f"datasets.{n}": getattr(ft.datasets, n) for n in ft.datasets.__all__}
METHODS = {
    f"SNRSpectrum.{name}": method
    for name, method in inspect.getmembers(ft.SNRSpectrum, inspect.isfunction)
    if not name.startswith("_")
}
CALLABLES = NAMES | METHODS


@pytest.mark.parametrize("name", NAMES)
def test_a_name_shows_as_users_import_it_and_has_its_source(name):
    item = NAMES[name]
    assert item.__name__ in inspect.getsource(item).split('"""')[0]
    if not inspect.isclass(item):
        assert f"{item.__module__}.{item.__name__}" == f"mne_freqtag.{name}"


@pytest.mark.parametrize("name", CALLABLES)
def test_help_shows_types_as_they_are_written(name):
    assert not re.search(r"\._[a-z]|\.core\.", str(inspect.signature(CALLABLES[name])))


def test_every_public_name_and_argument_is_documented():
    reference = (ROOT / "doc" / "api.rst").read_text(encoding="utf-8").split()
    assert set(NAMES) <= set(reference)
    for item in CALLABLES.values():
        headings = re.findall(r"^(\w[\w, ]*?)(?: : .*)?$", inspect.getdoc(item), re.M)
        documented = {"self", *", ".join(headings).split(", ")}
        assert set(inspect.signature(item).parameters) <= documented, item


# --doctest-modules would pass over these, as they do not name their private modules.
@pytest.mark.parametrize(
    "name", [name for name, item in CALLABLES.items() if ">>>" in item.__doc__]
)
def test_the_examples_of_a_docstring(name):
    text = CALLABLES[name].__doc__
    test = doctest.DocTestParser().get_doctest(text, {}, name, None, 0)
    flags = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
    failed, attempted = doctest.DocTestRunner(optionflags=flags).run(test)
    assert attempted and not failed


RELEASED = dict(
    re.findall(
        r"^([\w.]+)(.*)$",
        (ROOT / "tests" / "data" / "signatures.txt").read_text(encoding="utf-8"),
        re.M,
    )
)


def parse(text):
    return inspect.signature(eval(f"lambda {text[1:-1]}: None", {"inf": math.inf}))


def breaks(released, current):
    """List the arguments whose change could break a call of ``released``."""
    now, found = current.parameters, []
    for place, (name, old) in enumerate(released.parameters.items()):
        new = now.get(name)
        if new is None or new.kind not in (old.kind, new.POSITIONAL_OR_KEYWORD):
            found.append(name)
            continue
        moved = old.kind != old.KEYWORD_ONLY and list(now).index(name) != place
        if moved or (old.default is not old.empty and old.default != new.default):
            found.append(name)
    added = [new for name, new in now.items() if name not in released.parameters]
    variadic = (inspect.Parameter.VAR_POSITIONAL, inspect.Parameter.VAR_KEYWORD)
    required = [n for n in added if n.default is n.empty and n.kind not in variadic]
    return found + [new.name for new in required]


@pytest.mark.parametrize("name", RELEASED)
def test_a_released_signature_still_holds(name):
    item = operator.attrgetter(name)(ft)
    if RELEASED[name]:
        assert breaks(parse(RELEASED[name]), inspect.signature(item)) == []
    else:
        assert isinstance(item, property)


@pytest.mark.parametrize(
    ("changed", "broken"),
    [
        ("(a, b=1, *, c=2)", []),
        ("(a=0, b=1, new=0, *, other=0, c=2, **more)", []),
        ("(a, b=1, c=2)", []),
        ("(a, b=1)", ["c"]),
        ("(a, renamed=1, *, c=2)", ["b"]),
        ("(b=1, a=0, *, c=2)", ["a", "b"]),
        ("(a, new=0, b=1, *, c=2)", ["b"]),
        ("(a, *, b=1, c=2)", ["b"]),
        ("(a, /, b=1, *, c=2)", ["a"]),
        ("(a, b=5, *, c)", ["b", "c"]),
        ("(a, b=1, *, c=2, needed)", ["needed"]),
    ],
)
def test_the_check_refuses_breaks_and_allows_additions(changed, broken):
    assert breaks(parse("(a, b=1, *, c=2)"), parse(changed)) == broken


RESULTS = [
    line.split(" | ")
    for line in (ROOT / "tests" / "data" / "results.txt").read_text("utf-8").split("\n")
    if " | " in line
]


def test_a_released_result_keeps_its_variables_coordinates_and_attributes():
    names = released_results.inputs()
    now = {
        call: released_results.contents(released_results.run(call, names))
        for call in released_results.CALLS
    }
    assert {call for _, call, _ in RESULTS} == set(now)
    lost = [
        f"{word} of {call} in {version}"
        for version, call, words in RESULTS
        for word in words.split()
        if word not in now[call]
    ]
    # A variable of 0.2 has this name, so it cannot come back; see doc/upgrading.md.
    assert lost == [
        "coord:doubtful(epoch) of ft.detect(ft.compute_snr(rated), 12) in 0.1.0"
    ]


@pytest.mark.parametrize(
    ("change", "lost"),
    [
        (lambda r: r.assign(q=r.p).assign_attrs(new=1), set()),
        (lambda r: r.rename(p="q"), {"var:p(freq,time)", "p@units"}),
        (lambda r: r.transpose(), {"var:p(freq,time)"}),
        (lambda r: r.drop_vars("freq"), {"coord:freq(freq)", "freq@spacing"}),
        (lambda r: r.drop_attrs(), {"@method", "p@units", "freq@spacing"}),
    ],
)
def test_the_record_notices_losses_and_allows_additions(change, lost):
    p, freq = (["freq", "time"], [[1]], {"units": "1"}), ("freq", [6], {"spacing": 1})
    result = xr.Dataset({"p": p}, {"freq": freq}, {"method": "f"})
    before = set(released_results.contents(result))
    assert before - set(released_results.contents(change(result))) == lost
