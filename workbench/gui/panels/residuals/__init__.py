"""The catalogue's residuals, by station and by distance."""
