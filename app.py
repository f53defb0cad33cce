"""The app, for `panel serve app.py`."""

from gamviz.ui.page import build_page

build_page().servable(title="gamviz")
