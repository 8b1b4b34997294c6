"""Drawing tools, and the list of what was drawn."""
