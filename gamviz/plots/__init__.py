"""HoloViews figures of a finished fit, and the colours that every view shares."""
