"""What the views of a 3-D model show, as plain arrays."""
