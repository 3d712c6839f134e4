"""The site that `make docs` builds. Its sources are the README, docs/ and the docstrings."""

import re
import shutil
from pathlib import Path

import sspr_fast

project, release = "sspr-fast", sspr_fast.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]
root_doc, include_patterns = "README", ["README.md", "docs/*.md", "docs/*.rst"]
exclude_patterns = [".*", "build"]
html_theme, html_title, html_show_copyright, html_copy_source = "furo", f"{project} {release}", False, False
html_static_path, html_css_files = ["site.css"], ["site.css"]
myst_heading_anchors = 3
default_role = "py:obj"  # `rewire` in a docstring links to its entry, if it has one
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_class_signature = "separated"
autodoc_default_options = {"members": True, "exclude-members": "__init__, __new__"}
napoleon_custom_sections, napoleon_use_rtype = [("Attributes", "params_style")], False


def _add_navigation(app, page, source):
    """The README's tables of pages are the site's navigation too, each under its own heading."""
    if page == root_doc:
        for heading, text in re.findall(r"^### (.+)\n([^#]*)", source[0].partition("\n## Manual\n")[2], re.MULTILINE):
            entries = "".join(f"{title} <{path}>\n" for title, path in re.findall(r"\| \[(.+?)\]\((.+?)\)", text))
            source[0] += f"\n```{{toctree}}\n:hidden:\n:caption: {heading}\n{entries}```\n"


def _skip_tuple_fields(app, kind, name, member, skip, options):
    return skip or str(member.__doc__).startswith("Alias for field")


def _add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, f"{root_doc}.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", _add_navigation)
    app.connect("autodoc-skip-member", _skip_tuple_fields)
    app.connect("build-finished", _add_index)
