"""Frequency-tagging analysis (SSVEP, ASSR, FPVS) for MNE-Python."""

import lazy_loader as _lazy_loader

__version__ = "0.4.0"

# The public names are listed in __init__.pyi and imported on first use, as in MNE.
_load, __dir__, __all__ = _lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    """Load a public name, and let a function show under that name."""
    item = _load(name)
    # A class keeps its true module, where inspect.getsource looks for its source.
    if callable(item) and not isinstance(item, type):
        item.__module__ = __name__
    return item
