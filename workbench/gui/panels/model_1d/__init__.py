"""Choosing a minimum 1-D model from the heat maps of an ensemble."""
