"""The report's HTML. Whatever is not `Markup` is escaped, so users' text stays text."""

import base64
import io
from collections.abc import Callable, Iterable, Sequence
from html import escape
from typing import Any

import numpy as np

from .._utils.apa import format_fixed

_STYLE = """
.freqtag {overflow-wrap: anywhere}
.freqtag p, .freqtag ul {margin-bottom: .4rem}
.freqtag h5 {font-size: 1.05rem; font-weight: bold; margin: 1.2rem 0 .3rem}
.freqtag .note {font-size: .8rem; color: #555}
.freqtag .table {font-size: .85rem; width: auto; min-width: 50%}
.freqtag .table td, .freqtag .table th {white-space: pre-line; padding-right: 1em}
.freqtag .table th:first-child {min-width: 7.5em}
.freqtag .short {white-space: nowrap}
.freqtag .heading th {background: #eef1f4}
.freqtag .picture {font-size: .8rem; line-height: 1.2; margin: .4rem 0}
.freqtag .picture th {font-weight: normal; padding: 0 .5em 0 0}
.freqtag .picture td {border: 1px solid white; text-align: center; padding: 0}
.freqtag .picture .heading th {font-weight: bold; background: none; padding-top: .2em}
.freqtag .picture thead th {text-align: center; vertical-align: bottom; padding: 0 1px}
.freqtag .picture .gap {border-left: 8px solid white}
.freqtag .upright {writing-mode: vertical-rl; transform: rotate(180deg);
  white-space: nowrap; display: inline-block}
.freqtag .alert-text {color: #b02a1a; font-weight: bold}
.freqtag .key {display: inline-block; padding: 0 .5em}
"""


class Markup(str):
    """Text that is HTML already."""


def join(parts: Iterable[Any]) -> Markup:
    """Join pieces of HTML and of plain text."""
    return Markup(
        "".join(p if isinstance(p, Markup) else escape(str(p)) for p in parts)
    )


def element(name: str, *content: Any, **attributes: Any) -> Markup:
    """Make an element; ``class_`` stands for ``class``."""
    pairs = "".join(
        f' {key.rstrip("_")}="{escape(str(value))}"'
        for key, value in attributes.items()
        if value
    )
    return Markup(f"<{name}{pairs}>{join(content)}</{name}>")


def section(content: Markup) -> Markup:
    """Wrap a section with its style, as users can remove any other section."""
    # The two "ignore" classes keep a notebook's MathJax away from dollar signs.
    body = element("div", content, class_="freqtag tex2jax_ignore mathjax_ignore")
    return join([element("style", Markup(_STYLE)), body])


def paragraphs(texts: Iterable[str], class_: str = "") -> Markup:
    """Make one paragraph of each text."""
    return join(element("p", text, class_=class_) for text in texts)


def bullets(items: Iterable[Any]) -> Markup:
    """Make a list."""
    return element("ul", *(element("li", item) for item in items))


def table(header: Sequence[str], rows: Iterable[Sequence[Any]]) -> Markup:
    """Make a table whose rows start with a title. A title alone is a subheading."""
    body = [
        element("tr", element("th", title), *(element("td", cell) for cell in cells))
        if cells
        else element("tr", element("th", title, colspan=len(header)), class_="heading")
        for title, *cells in rows
    ]
    head = element("tr", *(element("th", title) for title in header))
    return element(
        "table",
        element("thead", head if header else ""),
        element("tbody", *body),
        class_="table table-sm",
    )


def image(figure: Any, description: str) -> Markup:
    """Embed a figure as a PNG.

    ``Report.add_figure`` shears a figure whose width it rescales to a fraction of a
    pixel.
    """
    png = io.BytesIO()
    # While a layout engine is set, savefig draws the whole figure twice.
    figure.get_layout_engine().execute(figure)
    figure.set_layout_engine("none")
    figure.set_layout_engine(None)
    figure.savefig(png, format="png", dpi=125, pil_kwargs={"compress_level": 3})
    return Markup(
        f'<img class="img-fluid mx-auto d-block" alt="{escape(description)}" '
        f'src="data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}">'
    )


def number(value: Any) -> str:
    """Write a value with three digits."""
    if np.isnan(value):
        return "no value"
    return f"{value:.0f}" if 999 < abs(value) < 1e6 else f"{value:.3g}"


def aligned_numbers(values: Iterable[float], factor: float) -> Callable[[float], str]:
    """Make a writer of values times ``factor`` that gives the largest three digits."""
    largest = factor * np.fmax.reduce(np.abs([0.0, *values]))
    if not 1e-4 < largest < 1e6:
        return lambda value: number(factor * value)
    decimals = max(2 - int(np.floor(np.log10(largest))), 0)
    return lambda value: (
        "no value" if np.isnan(value) else format_fixed(factor * value, decimals)
    )


def list_in_words(names: Sequence[str], most: int = 8) -> str:
    """Write "a, b and c"; past ``most`` names, count the rest."""
    if len(names) > most:
        names = [*names[: most - 1], f"{len(names) - most + 1} more"]
    return " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
