"""Sampling and measuring gridded models."""
