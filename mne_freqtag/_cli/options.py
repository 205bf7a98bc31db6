"""The command's options, and their help for someone who does not program."""

import argparse
import math
import re
import textwrap
from collections.abc import Sequence
from fractions import Fraction
from typing import Any, NoReturn

from .. import __version__

# The help holds only ASCII, so that every terminal can show it.
_DESCRIPTION = """\
Analyse a frequency-tagging study (FPVS, SSVEP, ASSR): from a folder with one
recording per subject to a report, tables and figures. Your recordings are not
changed. Remove artefacts first; this command does not clean the data."""
_EXAMPLES = """\
examples (type each on one line):
  Epochs from a face oddball study, with two regions:
    mne-freqtag derivatives --tags 1.2 6 --average waveforms
        --region left=P7,P9,PO7 --region right=P8,P10,PO8 --out results

  Continuous BioSemi files, with 60-s trials that start at triggers 11 and 12:
    mne-freqtag data --tags 1.2 6 --average waveforms --tmax 60
        --events upright=11 inverted=12 --highpass 0.1 --reference average
        --montage biosemi64 --region right=P8,P10,PO8 --compare condition
        --out results

what you get:
  report.html         open this first: did each recording work?
  responses.csv       a row for each subject, condition, region and tag (for R)
  responses_wide.csv  a row for each subject (for JASP, SPSS or Excel)
  statistics.txt      the ANOVA, if you gave --compare
  warnings.txt        the warnings, if there were any
  figures/            spectra, maps and bars, as PNG and SVG
  analysis.py         the same analysis in Python, to keep or to adapt"""
_MISSING_ADVICE = {
    "FILES": "the folder of your recordings, right after mne-freqtag",
    "--tags": "--tags with the stimulation rates in Hz",
    "--average": "--average waveforms (if the stimulus has the same phase at the start "
    "of every trial) or --average power (if not)",
    "--out": "--out with a folder for the results",
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        """Raise in place of printing the usage, so that a mistake gets one line."""
        if "are required" in message:
            missing = [text for key, text in _MISSING_ADVICE.items() if key in message]
            message = f"Please add {'; and '.join(missing)}"
        elif message.startswith("unrecognized arguments"):
            message = (
                f"Not understood:{message.partition(':')[2]}. Check the spelling, put "
                "quotes around a name that has spaces, and no spaces after commas"
            )
        raise ValueError(
            f"{message.removeprefix('argument ')}. For help, type mne-freqtag --help"
        )


class _Formatter(argparse.RawDescriptionHelpFormatter):
    def _split_lines(self, text: str, width: int) -> list[str]:
        return textwrap.wrap(text, width, break_on_hyphens=False)


def _number(text: str) -> float:
    try:
        number = float(Fraction(text) if "/" in text else text)
    except (ValueError, ZeroDivisionError, OverflowError):
        number = math.nan
    if not math.isfinite(number):
        raise argparse.ArgumentTypeError(
            f"'{text}' is not a number. Write decimals with a point and no unit, and "
            "put spaces between numbers, as in 1.2 6"
        )
    return number


def _positive(text: str) -> float:
    if (number := _number(text)) <= 0:
        raise argparse.ArgumentTypeError(f"{text} must be above 0")
    return number


def _count(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"'{text}' must be a whole number, 1 or more")
    return int(text)


def split_list(text: str) -> list[str]:
    """Split "P7,P9" at its commas."""
    return list(dict.fromkeys(filter(None, map(str.strip, text.split(",")))))


def _named_list(text: str) -> tuple[str, list[str]]:
    """Read "left=P7,P9". Without a name, the members name themselves."""
    name, _, members = text.rpartition("=")
    listed = split_list(members)
    if not listed or members.rstrip().endswith(","):
        raise argparse.ArgumentTypeError(
            f"'{text}' is incomplete. Write a name, '=' and a list, with no spaces"
        )
    return name.strip() or "+".join(listed), listed


def _make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="mne-freqtag",
        usage="mne-freqtag FILES --tags HZ... --average HOW --out FOLDER [options]",
        description=_DESCRIPTION,
        epilog=_EXAMPLES,
        formatter_class=_Formatter,
        add_help=False,
        # A shortened option would stop working when a similar one is added.
        allow_abbrev=False,
    )
    several: dict[str, Any] = {"nargs": "+", "action": "extend"}

    add = parser.add_argument_group("always needed").add_argument
    add(
        "files",
        nargs="+",
        metavar="FILES",
        help="the folder of your recordings, or a pattern in quotes, such as "
        '"data/*.bdf". '
        "Epochs, averages and continuous recordings all work: MNE (.fif), EEGLAB "
        "(.set), BioSemi (.bdf), BrainVision (.vhdr), EDF and more.",
    )
    add(
        "--tags",
        type=_positive,
        required=True,
        metavar="HZ",
        help="the stimulation rates in Hz. For an oddball design give both rates, "
        "as in --tags 1.2 6. Write a rate such as 0.857 as the fraction 6/7.",
        **several,
    )
    add(
        "--average",
        choices=["waveforms", "power"],
        required=True,
        metavar="HOW",
        help="how to average the trials of a condition. 'waveforms' is the most "
        "sensitive, and is right if the stimulus has the same phase at the start of "
        "every trial, as in most FPVS studies. If it does not, averaging waveforms "
        "cancels the response: choose 'power'.",
    )
    add("--out", required=True, metavar="FOLDER", help="the folder for the results.")

    add = parser.add_argument_group("what to measure").add_argument
    add(
        "--region",
        type=_named_list,
        default=[],
        metavar="NAME=CHANNELS",
        help="channels to average, as in --region left=P7,P9,PO7. Repeat it for each "
        "region. Without it, the tables have every channel.",
        **several,
    )
    add(
        "--harmonics",
        type=_count,
        default=3,
        metavar="N",
        help="how many harmonics of each rate to sum, counting the rate itself (3 if "
        "not given). Harmonics of another rate, or of the mains, are skipped.",
    )
    add(
        "--neighbors",
        type=_count,
        default=3,
        metavar="N",
        help="how many frequency bins on each side of a harmonic measure the noise (3 "
        "if not given). The nearest bin is skipped. FPVS studies often use 10.",
    )
    add(
        "--tmin",
        type=_number,
        metavar="SECONDS",
        help="when the analysed part of a trial starts, counted from its event (0 if "
        "not given). Use it to skip a fade-in.",
    )
    add(
        "--tmax",
        type=_number,
        metavar="SECONDS",
        help="when it ends (the end of the epochs if not given). It is shortened to "
        "whole cycles of the rates.",
    )

    add = parser.add_argument_group("groups and statistics").add_argument
    add(
        "--participants",
        metavar="FILE",
        help="a table (.xlsx, .csv or .tsv) with a row for each subject: the name in a "
        "column participant_id, and columns such as group or age. A file called "
        "participants.tsv, .csv or .xlsx in the folder is found by itself; write "
        "--participants none to ignore it.",
    )
    add(
        "--by",
        metavar="FACTOR/FACTOR",
        help="names for the parts of conditions such as faces/upright, as in --by "
        "category/orientation. Each part can then be a factor of the ANOVA.",
    )
    add(
        "--compare",
        default=[],
        metavar="FACTOR",
        help="run an ANOVA on the summed amplitudes, as in --compare group condition "
        "region. A factor is condition (or a name from --by), region, session, or a "
        "column of the participants table.",
        **several,
    )

    add = parser.add_argument_group("for continuous recordings").add_argument
    add(
        "--events",
        type=_named_list,
        default=[],
        metavar="NAME=CODE",
        help="the conditions, and the triggers or markers that start their trials, as "
        "in --events faces=11,12 objects=20-29. Give --tmax too. If you leave --events "
        "out, the command lists the codes that it finds. For epochs, it selects, "
        "renames and merges conditions.",
        **several,
    )
    add(
        "--highpass",
        type=_positive,
        metavar="HZ",
        help="remove slow drift below this frequency, such as 0.1.",
    )
    add(
        "--reference",
        metavar="CHANNELS",
        help="re-reference the EEG: 'average', or channels such as TP9,TP10.",
    )
    add(
        "--montage",
        metavar="NAME",
        help="the electrode positions for the maps, if the files have none: a cap that "
        "MNE knows, such as biosemi64 or easycap-M1, or a file of positions.",
    )

    add = parser.add_argument_group("other options").add_argument
    add(
        "--jobs",
        type=_count,
        default=1,
        metavar="N",
        help="how many subjects to analyse at once (1 if not given). More can be "
        "faster, and needs more memory.",
    )
    add(
        "--overwrite",
        action="store_true",
        help="replace earlier results in the --out folder, analysis.py too.",
    )
    add("--version", action="version", version=__version__, help="show the version.")
    add("-h", "--help", action="help", help="show this help.")
    return parser


def parse_options(arguments: Sequence[str]) -> argparse.Namespace:
    """Read the command line. A mistake in it raises ValueError."""
    # Word processors turn two hyphens into a dash.
    arguments = [re.sub(r"^[–—]-?(?=[a-z]+$)", "--", text) for text in arguments]
    options = _make_parser().parse_args(arguments or ["--help"])
    for key in ("region", "events"):
        named = getattr(options, key)
        names = [name for name, _ in named]
        for name in (name for name in names if names.count(name) > 1):
            raise ValueError(
                f"--{key} has the name '{name}' twice. Give each name once, with "
                "commas between its members."
            )
        setattr(options, key, dict(named))
    options.tags = sorted(set(options.tags))
    return options
