"""Depth slices."""
