"""When each channel recorded."""
