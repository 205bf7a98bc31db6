"""Sphinx settings. The build runs every example, and fetches nothing of its own."""

import importlib
import inspect
import operator
import os
import warnings
from pathlib import Path

import matplotlib

import mne_freqtag
from mne_freqtag._viz import colors

project = "mne_freqtag"
author = "the mne_freqtag developers"
copyright = f"2026, {author}"
version = release = mne_freqtag.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.intersphinx",
    "sphinx.ext.viewcode",
    "matplotlib.sphinxext.plot_directive",
    "numpydoc",
    "myst_parser",
    "sphinxcontrib.bibtex",
    # Ships MathJax with the site, so that formulas show without a network.
    "sphinx-mathjax-offline",
    "sphinx_gallery.gen_gallery",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {
    **{name: f"mne_freqtag.{name}" for name in ("SNRSpectrum", "Study")},
    **{
        name: name
        for name in ("xarray.DataArray", "xarray.Dataset", "pandas.DataFrame")
        + ("numpy.random.Generator", "matplotlib.figure.Figure", "mne.Report")
    },
    **{
        prefix + name: f"mne.{name}"
        for name in ("Epochs", "EpochsArray", "Evoked", "EvokedArray", "Info")
        for prefix in ("", "mne.")
    },
    "Raw": "mne.io.Raw",
    # numpydoc's own links for these words fail the build if an index is missing.
    **{
        word: f"``{word}``"
        for word in ("bool", "boolean", "array-like", "array_like", "iterable")
        + ("sequence", "generator", "scalar", "path-like")
    },
}
maximum_signature_line_length = 88
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]

# Other projects' types become links if their index is at hand: that of Debian's
# documentation packages, or with MNE_FREQTAG_DOC_ONLINE set, the one on their site.
_SITES = {
    "python": ("https://docs.python.org/3", "python3-doc"),
    "numpy": ("https://numpy.org/doc/stable", "python-numpy-doc"),
    "scipy": ("https://docs.scipy.org/doc/scipy", "python-scipy-doc"),
    "pandas": ("https://pandas.pydata.org/docs", "python-pandas-doc"),
    "xarray": ("https://docs.xarray.dev/en/stable", "python-xarray-doc"),
    "matplotlib": ("https://matplotlib.org/stable", "python-matplotlib-doc"),
    "mne": ("https://mne.tools/stable", "python-mne-doc"),
}
intersphinx_mapping = {}
for _name, (_address, _package) in _SITES.items():
    _index = Path("/usr/share/doc", _package, "html", "objects.inv")
    if os.environ.get("MNE_FREQTAG_DOC_ONLINE"):
        intersphinx_mapping[_name] = (_address, None)
    elif _index.is_file():
        intersphinx_mapping[_name] = (_address, str(_index))

# The pictures of the methods pages are drawn by the scripts in this folder.
plot_basedir = str(Path(__file__).parent / "pictures")
plot_formats = [("png", 130)]
plot_html_show_formats = False
plot_html_show_source_link = False

bibtex_bibfiles = ["references.bib"]
bibtex_reference_style = "author_year"
bibtex_default_style = "plain"

html_theme = "pydata_sphinx_theme"
html_title = project
html_static_path = ["_static"]
html_css_files = ["manual.css"]
html_show_sourcelink = False
html_theme_options = {
    "header_links_before_dropdown": 5,
    # The gallery's code and the methods' tables need the width.
    "secondary_sidebar_items": {"[!am]*": ["page-toc"], "[am]*": []},
}
toc_object_entries_show_parents = "hide"
# Only the gallery, the reference and the methods have sub-pages to list.
html_sidebars = {"[!agm]*": [], "glossary": [], "migrating": []}


_SIZED = ("axes.label", "axes.title", "xtick.label", "ytick.label")
plot_rcparams = (
    {f"{part}size": "small" for part in _SIZED}
    | {"axes.spines.top": False, "axes.spines.right": False}
    | {"legend.fontsize": "x-small", "legend.title_fontsize": "x-small"}
    | {"legend.frameon": False}
    | {"axes.prop_cycle": matplotlib.cycler(color=colors.COLORS)}
)


def _fail_on_warnings(gallery_conf, fname):
    """Make our own warnings errors in the examples."""
    for category in (RuntimeWarning, FutureWarning):
        warnings.simplefilter("error", category)


def _one_look(gallery_conf, fname):
    """Make the examples' own axes look like the package's."""
    matplotlib.rcParams.update(plot_rcparams)


sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "reset_modules": ("matplotlib", _fail_on_warnings, _one_look),
    "backreferences_dir": "generated/backreferences",
    "doc_module": ("mne_freqtag",),
    "capture_repr": (),
    "remove_config_comments": True,
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}
suppress_warnings = ["config.cache"]


def _defining_module(app, module, name):
    """Tell the links to the source which private module defines a public name."""
    item = operator.attrgetter(name)(importlib.import_module(module))
    code = getattr(inspect.unwrap(getattr(item, "fget", item)), "__globals__", None)
    return code["__name__"] if code else getattr(item, "__module__", None)


def setup(app):
    """Connect the handlers of this file."""
    app.connect("viewcode-follow-imported", _defining_module)
