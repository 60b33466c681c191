"""Sphinx's settings. Build the manual with ``sphinx-build -W docs docs/_build``."""

import shutil
from pathlib import Path

import sktime_scalecp

DOCS = Path(__file__).parent

project = "sktime-scalecp"
release = sktime_scalecp.__version__
extensions = [
    "myst_nb",
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "sphinx.ext.napoleon",
    "sphinx.ext.viewcode",
]
exclude_patterns = ["_build"]
templates_path = ["_templates"]
html_theme = "furo"
html_title = f"{project} {release}"
html_show_copyright = False
html_static_path = ["_static"]
html_css_files = ["manual.css"]

myst_heading_anchors = 3
nb_execution_mode = "off"  # they are stored with their outputs, and the tests run them
autodoc_typehints = "none"  # the docstrings give the types
autodoc_member_order = "groupwise"
napoleon_custom_sections = [("Attributes", "params_style")]  # names may end in "_"
napoleon_use_rtype = False
toc_object_entries_show_parents = "hide"

# Sphinx reads one folder, so the notebooks are copied into it.
shutil.copytree(
    DOCS.parent / "notebooks",
    DOCS / "notebooks",
    ignore=shutil.ignore_patterns(".*"),
    dirs_exist_ok=True,
)


def follow_the_copies(app, name, source):
    """Turn the links that work in the repository into links within the manual."""
    if name.startswith("notebooks/"):
        source[0] = source[0].replace("](../docs/", "](../")
    else:
        source[0] = source[0].replace("](../notebooks/", "](notebooks/")


def is_left_out(app, what, name, member, skip, options):
    """Leave out what a class inherits from sktime, scikit-learn or a tuple."""
    module = getattr(getattr(member, "fget", member), "__module__", None) or ""
    for_sktime = name in ("get_test_params", "get_tag", "get_tags")
    return skip or for_sktime or not module.startswith("sktime_scalecp")


def setup(app):
    app.connect("source-read", follow_the_copies)
    app.connect("autodoc-skip-member", is_left_out)
