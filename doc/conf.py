"""Sphinx settings. The build runs every example, and fetches nothing of its own."""

import warnings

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
myst_heading_anchors = 3
myst_enable_extensions = ["dollarmath"]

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


def _fail_on_warnings(gallery_conf, fname):
    """Make our own warnings errors in the examples."""
    for category in (RuntimeWarning, FutureWarning):
        warnings.simplefilter("error", category)


def _forget_colours(gallery_conf, fname):
    """Give each example the colours that it has when run alone."""
    colors._places.clear()


def _one_look(gallery_conf, fname):
    """Make the examples' own axes look like the package's."""
    sized = ("axes.label", "axes.title", "xtick.label", "ytick.label")
    matplotlib.rcParams.update(
        {f"{part}size": "small" for part in sized}
        | {"axes.spines.top": False, "axes.spines.right": False}
        | {"legend.fontsize": "x-small", "legend.title_fontsize": "x-small"}
        | {"legend.frameon": False}
        | {"axes.prop_cycle": matplotlib.cycler(color=colors.COLORS)}
    )


sphinx_gallery_conf = {
    "examples_dirs": "../examples",
    "gallery_dirs": "auto_examples",
    "filename_pattern": r"\.py$",
    "within_subsection_order": "FileNameSortKey",
    "reset_modules": ("matplotlib", _fail_on_warnings, _forget_colours, _one_look),
    "backreferences_dir": "generated/backreferences",
    "doc_module": ("mne_freqtag",),
    "capture_repr": (),
    "remove_config_comments": True,
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}
suppress_warnings = ["config.cache"]
