"""A module per analysis. Listing a step in `registry.STEPS` gives it its form, flags and Python call."""
