"""What the panels of a 3-D model share."""
