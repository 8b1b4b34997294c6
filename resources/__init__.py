"""Icons and themes, installed as `workbench.resources`."""
