"""HoloViews draws with Bokeh on a screen, and with matplotlib for print."""

import importlib

import holoviews as hv


def use_bokeh() -> None:
    if "bokeh" not in hv.Store.loaded_backends():
        hv.extension("bokeh", logo=False)


def use_both() -> None:
    """Whichever backend is current stays so."""
    use_bokeh()
    importlib.import_module("holoviews.plotting.mpl")
