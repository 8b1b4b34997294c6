"""Earthquake location."""
