"""The settings of the views of a 3-D model."""
