"""Print the tables of doc/performance.md. Run: python benchmarks/run.py [part ...]."""

import argparse
import os
import platform
from importlib.metadata import version

import matplotlib
import memory
import mne
import speed

PARTS = {
    "speed": speed.against_the_usual_recipe,
    "other": speed.other_work,
    "scaling": speed.scaling,
    "memory": memory.epochs_on_disk,
    "cohort": memory.cohort,
}


def main():
    """Run the parts named on the command line, or all."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of: {', '.join(PARTS)}")
    parts = parser.parse_args().parts or list(PARTS)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"unknown: {', '.join(unknown)}; choose from {', '.join(PARTS)}")
    matplotlib.use("agg")
    mne.set_log_level("warning")
    libraries = [f"{name} {version(name)}" for name in ("numpy", "scipy", "mne")]
    print(
        f"{platform.machine()}, {os.cpu_count()} cores, Python "
        f"{platform.python_version()}, {', '.join(libraries)}"
    )
    for part in parts:
        PARTS[part]()


if __name__ == "__main__":
    main()
