"""A module per file format, to and from the core vocabulary."""
