"""What runs in background threads. Nothing here touches Panel or a Bokeh model."""
