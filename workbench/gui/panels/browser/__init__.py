"""Continuous records, and the tuning of the detector on them."""
