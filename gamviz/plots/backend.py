"""HoloViews draws with Bokeh here."""

import holoviews as hv


def use_bokeh() -> None:
    if "bokeh" not in hv.Store.loaded_backends():
        hv.extension("bokeh", logo=False)
