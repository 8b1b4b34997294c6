"""Filtering, rotating and summarising seismograms."""
