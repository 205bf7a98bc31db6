"""The text of analysis.py, which is the analysis that the command runs.

Users' text enters the script only through `_literal`, so it can never be code.
"""

import math
import os
from typing import Any

from .._harmonics.frequencies import harmonics
from . import templates
from .contents import (
    ANNOTATIONS,
    AVERAGES,
    EPOCHS,
    EVENTS_FILE,
    FIND_EVENTS,
    NO_EVENTS,
)
from .plan import WHOLE_RECORDING, Plan


def _literal(value: Any) -> str:
    """Write a value as Python code."""
    if isinstance(value, dict):
        rows = [f"    {_literal(k)}: {_literal(v)},\n" for k, v in value.items()]
        return "{\n" + "".join(rows) + "}"
    if isinstance(value, list):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, str):
        text = repr(str(value))
        return text if '"' in text or "'" in value else f'"{text[1:-1]}"'
    if isinstance(value, float):
        return repr(int(value) if value.is_integer() else float(value))
    return repr(value)


def write_script(plan: Plan) -> str:
    """Write the whole script."""
    parts = [
        _settings(plan),
        _spectrum_function(plan),
        templates.SAVING,
        _analysis(plan),
    ]
    imports = "import warnings\n" * plan.first.is_continuous
    return (
        templates.OPENING.replace("from pathlib", imports + "from pathlib")
        + "\n"
        + "\n\n".join(parts)
    )


def _settings(plan: Plan) -> str:
    lines = [
        f"FILES = {_literal(plan.files)}",
        f"PARTICIPANTS = {_literal(plan.table or False)}",
        "OUT = Path(__file__).parent",
        "# Each stimulation rate in Hz, and its harmonics that are summed.",
        "HARMONICS = {",
    ]
    for tag, arguments in plan.series.items():
        listed = ", ".join(f"{key}={_literal(v)}" for key, v in arguments.items())
        lines.append(f"    {_literal(tag)}: ft.harmonics({_literal(tag)}, {listed}),")
    lines += [
        "}",
        "TAGS = list(HARMONICS)",
        "# The part of each trial that is analysed, in seconds.",
        f"TMIN, TMAX = {_literal(plan.tmin)}, {_literal(plan.tmax)}",
        f"BY = {_literal('/'.join(plan.parts))}",
    ]
    if plan.regions:
        lines.append(f"REGIONS = {_literal(plan.regions)}")
    if plan.events:
        lines += [
            "# Each condition, and the events that start its trials.",
            f"EVENTS = {_literal(plan.events)}",
            "EVENT_ID = {name: number for number, name in enumerate(EVENTS, 1)}",
            "NUMBERS = {code: EVENT_ID[key] for key in EVENTS for code in EVENTS[key]}",
        ]
    return "\n".join(lines) + "\n"


def _spectrum_function(plan: Plan) -> str:
    first, options = plan.first, plan.options
    given = {EPOCHS: "epochs", AVERAGES: "evokeds"}.get(first.source, "raw")
    if first.source == AVERAGES:
        steps = _preparation(plan, "evoked")
        lines = ["for evoked in evokeds:"] * bool(steps) + [f"    {s}" for s in steps]
    else:
        lines = _preparation(plan, given) + _trials(plan)
    arguments = [
        "epochs" if first.is_continuous else given,
        "tags=TAGS",
        f"average={_literal(options.average)}",
        *([] if first.is_continuous else ["tmin=TMIN", "tmax=TMAX"]),
        f"fmax={_literal(plan.fmax)}",
        f"picks={_literal(plan.ch_type)}",
        f"n_neighbors={options.neighbors}",
    ]
    lines += ["return ft.compute_snr(", *(f"    {text}," for text in arguments), ")"]
    return (
        f"def compute_spectrum({given}):\n"
        '    """Go from one subject\'s file to a spectrum for each condition."""\n'
        + "".join(f"    {line}\n" for line in lines)
    )


def _preparation(plan: Plan, name: str) -> list[str]:
    lines, highpass = [], plan.options.highpass
    if name == "raw" and (highpass or plan.reference):
        lines.append("raw.load_data()")
    if plan.montage:
        montage = _literal(plan.montage)
        if os.path.isabs(plan.montage):
            lines.append(f"montage = mne.channels.read_custom_montage({montage})")
            montage = "montage"
        lines.append(
            f'{name}.set_montage({montage}, match_case=False, on_missing="ignore")'
        )
    if highpass:
        lines.append(f"{name}.filter({_literal(highpass)}, None)")
    if plan.reference:
        lines.append(f"{name}.set_eeg_reference({_literal(plan.reference)})")
    return lines


def _trials(plan: Plan) -> list[str]:
    """Write the lines that make the epochs, or that rename their conditions."""
    first, event_id = plan.first, "EVENT_ID"
    if first.source == EPOCHS:
        renaming = [
            "names = {code: name for name, code in epochs.event_id.items()}",
            "epochs = epochs[[names[code] in NUMBERS for code in epochs.events[:, 2]]]",
            "epochs.events[:, 2] = [NUMBERS[names[c]] for c in epochs.events[:, 2]]",
            "epochs.event_id = dict(EVENT_ID)",
        ]
        return renaming if plan.events else []
    if first.source == NO_EVENTS:
        lines = ["events = [[raw.first_samp, 0, 1]]  # The recording is one trial."]
        event_id = f"{{{_literal(WHOLE_RECORDING)}: 1}}"
    elif first.source == ANNOTATIONS:
        lines = ["events, _ = mne.events_from_annotations(raw, NUMBERS, regexp=None)"]
    else:
        if first.source == EVENTS_FILE and first.endings:
            old, new = map(_literal, first.endings)
            lines = [
                f"fname = str(raw.filenames[0]).removesuffix({old}) + {new}",
                "events = mne.read_events(fname)",
            ]
        else:
            given = ", ".join(f"{key}={value}" for key, value in FIND_EVENTS.items())
            lines = ["events = mne.find_events(", f"    raw, {given}", ")"]
        lines += [
            "events = mne.pick_events(events, include=list(NUMBERS))",
            "events[:, 2] = [NUMBERS[code] for code in events[:, 2]]",
        ]
    return [
        *lines,
        'last = TMAX - 1 / raw.info["sfreq"]  # MNE includes the sample at tmax.',
        "epochs = mne.Epochs(",
        f'    raw, events, {event_id}, TMIN, last, baseline=None, on_missing="ignore"',
        ").drop_bad()",
        "if len(epochs) < len(events):",
        "    warnings.warn(",
        '        f"{len(events) - len(epochs)} of {len(events)} trials were dropped, "',
        '        "as they overlap a BAD span or reach beyond the recording."',
        "    )",
    ]


def _analysis(plan: Plan) -> str:
    n_jobs = min(plan.options.jobs, len(plan.study))
    jobs = f", n_jobs={n_jobs}" * (n_jobs > 1)
    regions = "snrs  # Each channel is a region of its own."
    if plan.regions:
        regions = 'snrs.map("combine_channels", REGIONS, on_missing="ignore")'
    sections = [
        templates.RESPONSES.format(jobs=jobs, regions=regions),
        _tables(plan),
        _statistics(plan),
        _figures(plan),
        templates.REPORT.format(picks=", picks=REGIONS" * bool(plan.regions)),
    ]
    return "\n".join(filter(None, sections))


def _tables(plan: Plan) -> str:
    parts = [] if plan.parts == ["condition"] else plan.parts
    labels = ["subject", *plan.sessions, "condition", *parts, "region", "tag_hz"]
    joining = f'table["condition"] = table[{_literal(parts)}].agg("/".join, axis=1)\n'
    return templates.TABLES.format(
        joining=joining * bool(parts),
        labels=_literal(labels),
        facts=_literal(plan.columns),
    )


def _statistics(plan: Plan) -> str:
    if not plan.factors:
        return ""
    within = [*plan.parts, *plan.sessions, *["region"] * (len(plan.regions) != 1)]
    separate = " and ".join(name for name in within if name not in plan.factors)
    note = f"Each {separate} is tested on its own, with no correction for their number."
    notes = [note] * bool(separate) + plan.list_left_out()
    return templates.STATISTICS.format(
        factors=_literal(plan.factors), notes=_literal(notes + [""] * bool(notes))
    )


def _figures(plan: Plan) -> str:
    highest = max(harmonics(tag, **own)[-1] for tag, own in plan.series.items())
    lowest = min(plan.series)
    groups = [name for name in plan.factors if name in plan.columns]
    whole_cap = f'{{"mean of all channels": {_literal(plan.ch_type)}}}'
    return (templates.FIGURES + templates.MAPS * plan.has_positions).format(
        shown="regions"
        if plan.regions
        else f'snrs.map("combine_channels", {whole_cap})',
        limits=f"{lowest / 2:.3g}, {min(math.ceil(highest + lowest / 2), plan.fmax):g}",
        apart=_literal(groups + plan.parts if groups else None),
    )
