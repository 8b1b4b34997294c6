"""The coupled inversion for layer velocities, hypocentres and station corrections (Kissling and others, 1994)."""
