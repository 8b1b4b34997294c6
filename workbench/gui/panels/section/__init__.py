"""The vertical section."""
