"""An HTML table. Users' text is escaped, so that it is never read as markup."""

from collections.abc import Iterable, Sequence
from html import escape


def _cell(text: str) -> str:
    return f'<td style="white-space:pre;padding-right:1em">{escape(text)}</td>'


def html_table(rows: Iterable[Sequence[str]]) -> str:
    """Make a table whose first column holds the row titles."""
    body = "".join(
        f"<tr><th>{escape(title)}</th>{''.join(map(_cell, cells))}</tr>"
        for title, *cells in rows
    )
    # The two "ignore" classes stop a notebook from reading dollar signs as formulas.
    return (
        '<div style="overflow-x:auto"><table class="table table-sm tex2jax_ignore '
        f'mathjax_ignore"><tbody>{body}</tbody></table></div>'
    )
