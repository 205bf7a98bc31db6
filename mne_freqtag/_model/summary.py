"""A record's settings in words."""

from .._labels.measures import get_metric
from .._labels.units import type_name
from .._utils.validation import list_numbers
from .channels import channel_types
from .record import Record

_SOURCES = {
    "epochs": "each epoch",
    "evoked": "the average waveform",
    "raw": "the continuous recording",
}
_ESTIMATORS = {
    "welch": "by Welch's method",
    "multitaper": "by the multitaper method",
}
_DIMENSIONS = {
    "epoch": "epochs",
    "condition": "conditions",
    "channel": "channels in a region",
    "subject": "subjects",
}


def summarize(record: Record) -> dict[str, str]:
    """List the facts that a repr shows."""
    settings, neighborhood, info = (
        record.settings,
        record.settings.neighborhood,
        record.info,
    )
    nouns = (record.row_kind, "channel", "freq")[-record.values.ndim :]
    ch_types = channel_types(info)
    facts = {
        "Metric": settings.metric,
        "Shape": " × ".join(
            f"{size} {noun}{'s' * (size != 1)}"
            for size, noun in zip(record.values.shape, nouns, strict=True)
        ),
        "Frequencies": (
            f"{record.freqs[0]:g}–{record.freqs[-1]:g} Hz in steps of "
            f"{settings.spacing:.4g}"
        ),
        "Noise bins": (
            f"n_neighbors={neighborhood.n_neighbors}, n_skip={neighborhood.n_skip}, "
            f"n_trim={neighborhood.n_trim}"
        ),
        "Estimator": settings.estimator,
        "Tags": f"{list_numbers(settings.tags)} Hz" if settings.tags else "",
        "Channels": ", ".join(
            f"{ch_types.count(kind)} {type_name(kind)}"
            for kind in dict.fromkeys(ch_types)
        ),
        "Bad channels": ", ".join(info["bads"]),
        "Averaged (nave)": "" if record.nave is None else str(record.nave),
        "Conditions pooled": ", ".join(settings.pooled),
        "Epochs overlap": "yes" if record.overlaps() else "",
    }
    if record.epochs is not None:
        nave = record.epochs.nave
        facts["Conditions"] = ", ".join(
            f"{name}: {len(rows)}" if nave is None else f"{name}: nave {nave[rows[0]]}"
            for name, rows in record.epochs.rows_by_condition().items()
        )
    return {name: text for name, text in facts.items() if text}


def describe_methods(record: Record) -> str:
    """Write the sentences of a paper's methods section."""
    settings, neighborhood = record.settings, record.settings.neighborhood
    metric = get_metric(settings.metric)
    if settings.estimator == "fft":
        source = _SOURCES.get(settings.source, "the data")
        text = f"Spectra were computed by one untapered FFT of {source}"
        by_condition = record.epochs is not None or settings.pooled
        if settings.source == "evoked" and by_condition:
            text += " of each condition"
        if settings.stretch:
            text += f", from {settings.stretch[0]:g} to {settings.stretch[1]:g} s"
    else:
        how = _ESTIMATORS.get(settings.estimator, "beforehand, by an unrecorded method")
        text = f"Power spectra were computed {how}"
    text += (
        f" (resolution {settings.spacing:.4g} Hz; {record.freqs[0]:g} to "
        f"{record.freqs[-1]:g} Hz kept). {metric.definition}. The noise bins "
        f"were the {neighborhood.n_neighbors} on each side, after skipping "
        f"{neighborhood.n_skip}"
    )
    if neighborhood.n_trim:
        n_trim = neighborhood.n_trim
        text += f", without the {n_trim} lowest and the {n_trim} highest"
    text += "."
    for dim, method in settings.averages:
        if method == "mean spectrum":
            kind = "power" if metric.of_power else "amplitude"
            text += f" The {kind} spectra were first averaged over {_DIMENSIONS[dim]}."
        else:
            summary = "A custom summary" if method == "custom" else f"The {method}"
            text += f" {summary} of the values was taken over {_DIMENSIONS[dim]}."
    if record.overlaps():
        text += " The epochs overlapped in time."
    return text
