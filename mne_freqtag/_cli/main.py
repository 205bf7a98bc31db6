"""The steps of the command, and what it prints."""

import os
import re
import signal
import sys
import threading
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

from .options import parse_options

if TYPE_CHECKING:
    from .._study.tasks import Notice
    from .plan import Plan

# These come from the input. Any other error is a bug, and keeps its traceback.
_MISTAKES = (ValueError, TypeError, OSError, RuntimeError, ImportError, MemoryError)
# The library's messages name its arguments, which are options here.
_OPTION_OF = {
    "n_neighbors": "--neighbors",
    "tmin": "--tmin",
    "tmax": "--tmax",
    "set_montage()": "--montage",
}


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    for stream in (sys.stdout, sys.stderr):
        # A Windows code page lacks many letters that names may have.
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    try:
        options = parse_options(sys.argv[1:] if arguments is None else arguments)
    except ValueError as error:
        print(f"Error: {_as_line(error)}", file=sys.stderr)
        return 2
    try:
        with _clean_up_if_terminated():
            _run(options)
    except _MISTAKES as error:
        print(f"Error: {_as_line(error)}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("Stopped. No results were written.", file=sys.stderr)
        return 130
    return 0


def _run(options: Namespace) -> None:
    # These imports take a second, which --help and a typing mistake need not wait for.
    from .._study.tasks import record_warnings
    from .._utils.messages import log_level
    from .output import draft_folder
    from .plan import make_plan
    from .rehearsal import rehearse
    from .script import write_script

    out = Path(os.path.abspath(os.path.expanduser(options.out)))
    with draft_folder(out, options.overwrite) as draft:
        with record_warnings() as early, log_level("warning"):
            plan = make_plan(options)
            duration = rehearse(plan)
        print(*_describe(plan, duration), sep="\n", flush=True)
        shown = _show_warnings(early, [])
        script = draft / "analysis.py"
        script.write_text(write_script(plan), encoding="utf-8")
        with record_warnings() as late:
            _run_script(script)
        if shown := _show_warnings(late, shown):
            text = "".join(f"{_as_line(warning)}\n" for warning in shown)
            (draft / "warnings.txt").write_text(text, encoding="utf-8")
    print(f"Done. The results are in {out}. Open report.html first.")


def _run_script(script: Path) -> None:
    import mne

    code = compile(script.read_text(encoding="utf-8"), script.name, "exec")
    # The script changes MNE's log level, and this puts it back.
    with mne.use_log_level("info"):
        exec(code, {"__name__": "__main__", "__file__": str(script)})


def _describe(plan: "Plan", duration: float) -> Iterator[str]:
    """Say what will be analysed, so that a wrong guess is seen before the results."""
    from .._harmonics.frequencies import harmonics

    names = [" ".join(n) if isinstance(n, tuple) else n for n in plan.study]
    yield f"Recordings ({len(names)}): {', '.join(names)}"
    yield f"Participants table: {plan.table or 'none'}"
    yield f"Conditions: {', '.join(plan.all_conditions())}"
    for name, markers in plan.events.items():
        files = plan.contents.values()
        counts = [sum(file.markers.get(m, 0) for m in markers) for file in files]
        span = " to ".join(map(str, sorted({min(counts), max(counts)})))
        yield f"  {name}: events {', '.join(map(repr, markers))} ({span} per recording)"
    end = plan.tmin + duration
    yield f"Analysed: {plan.ch_type} channels, {plan.tmin:g} to {end:g} s of each trial"
    for tag, arguments in plan.series.items():
        listed = ", ".join(f"{freq:g}" for freq in harmonics(tag, **arguments))
        yield f"Summed for {tag:g} Hz: {listed} Hz"


def _show_warnings(notices: list["Notice"], shown: list[str]) -> list[str]:
    """Print the warnings that are not yet ``shown``, and return all of them."""
    texts = [*dict.fromkeys(shown + [n.text for n in notices if n.is_about_data])]
    for text in texts[len(shown) :]:
        print(f"Warning: {_as_line(text)}", file=sys.stderr)
    return texts


def _as_line(problem: object) -> str:
    """Write an error or a warning as one line, in the command's terms."""
    text = re.sub(r"\s*[\r\n]\s*", " ", str(problem).strip()) or type(problem).__name__
    if isinstance(problem, MemoryError):
        text = f"The computer ran out of memory. Try --jobs 1. ({text})"
    for name, option in _OPTION_OF.items():
        text = re.sub(rf"(?<![\w/\\'-]){re.escape(name)}(?!\w)", option, text)
    if re.search(r"\b(method|correction)=", text):
        text += " (Make this change in analysis.py, and run it with Python.)"
    return text


@contextmanager
def _clean_up_if_terminated() -> Iterator[None]:
    """Treat a closed terminal, or a cluster's time limit, like Ctrl-C."""
    previous = {}
    if threading.current_thread() is threading.main_thread():
        for name in ("SIGTERM", "SIGHUP"):
            # Windows has no SIGHUP, and nohup asks for it to be ignored.
            number = getattr(signal, name, None)
            if number and signal.getsignal(number) == signal.SIG_DFL:
                previous[number] = signal.signal(number, signal.default_int_handler)
    try:
        yield
    finally:
        for number, handler in previous.items():
            signal.signal(number, handler)
