"""Reading back what a report shows, and small recordings to report on."""

import html
import re

import mne
from reference import base_data, cosine

ONE_CHANNEL = mne.create_info(["Oz"], 250, "eeg")


def section(report, title):
    """Get the HTML of the one section whose title holds these words."""
    titles, _, contents = report.get_contents()
    (found,) = [c for t, c in zip(titles, contents, strict=True) if title in t]
    return found.split("</style>")[1]


def plain(markup):
    return html.unescape(re.sub("<.*?>", "", markup))


def words(report, title=None):
    """Get the text of a section, or of all."""
    titles = report.get_contents()[0] if title is None else [title]
    return " ".join(plain(section(report, own)) for own in titles)


def _read_tables(markup):
    """Read each table as its first title and {row: {column: text}}."""
    for table in re.findall("<table.*?</table>", markup, re.S):
        head, body = (
            [
                list(map(plain, re.findall(r"<t[hd]\b.*?>(.*?)</t[hd]>", row, re.S)))
                for row in re.findall("<tr.*?>(.*?)</tr>", part, re.S)
            ]
            for part in table.split("<tbody>")
        )
        rows = {}
        for title, *cells in body:
            # A title that comes again, as in each group or tag, gets a prime.
            while title in rows:
                title += "'"
            rows[title] = dict(zip(head[-1][1:], cells, strict=False))
        yield head[-1][0], rows


def picture(report):
    return [rows for _, rows in _read_tables(section(report, "Summary"))]


def recordings(report):
    return next(_read_tables(section(report, "Table of")))[1]


def sums(report):
    after = section(report, "Table of").split("Summed corrected", 1)[1]
    return [rows for first, rows in _read_tables(after) if first != "Harmonic"]


def harmonics(report):
    """Get one subject's first table of harmonics, as {condition: {harmonic: text}}."""
    tables = _read_tables(section(report, "Table of"))
    rows = next(rows for first, rows in tables if first == "Harmonic")
    return {c: {f: rows[f][c] for f in rows} for c in next(iter(rows.values()))}


def reasons(report):
    items = re.findall("<li>(.*?)</li>", section(report, "need a look"))
    return [plain(item) for item in items]


def stars(row):
    return {title for title, text in row.items() if "*" in text}


def apa(p):
    return "p < .001" if p < 0.001 else f"p = {p:.3f}".replace("0.", ".")


def evokeds(seed, size=2e-6, noise=1.0, naves=(4, 3), names=("a", "b")):
    """Make Oz's mean in each condition; only the first responds, at 12 and 24 Hz."""
    data = noise * base_data(n_epochs=2, freq=100, seed=seed)[:, :1]
    data[0] += cosine(12, size=size) + cosine(24, size=size / 2)
    return {
        name: mne.EvokedArray(one, ONE_CHANNEL, nave=nave)
        for name, one, nave in zip(names, data, naves, strict=False)
    }
