"""The settings of Sphinx. `make docs` builds the site into results/site/."""

import sys
from pathlib import Path

import brian_tm

sys.path.insert(0, str(Path(__file__).parent))

project = "brian-tm"
release = brian_tm.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "generate"]

# Headings get the anchors that they have on GitHub, so that the same links work in both places.
myst_heading_anchors = 3
autodoc_typehints = "none"
napoleon_use_ivar = True
napoleon_use_rtype = False
default_role = "literal"
# Readers copy quotation marks and dashes from the text into their settings.
smartquotes = False
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = "brian-tm"
html_show_copyright = False
html_copy_source = False
html_static_path = ["static"]
html_css_files = ["site.css"]
