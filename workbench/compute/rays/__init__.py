"""Rays and travel times."""
