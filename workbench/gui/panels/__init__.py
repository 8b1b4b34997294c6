"""A package per panel. Panels share a `Session` and never import each other."""
