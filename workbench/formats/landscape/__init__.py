"""Files of topography, faults, wells and interpretations."""
