"""What goes with the chosen 1-D model: corrections, hypocentre shifts and stability."""
