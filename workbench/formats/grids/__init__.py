"""Files of 3-D models."""
