"""All events in space and time, with filters."""
