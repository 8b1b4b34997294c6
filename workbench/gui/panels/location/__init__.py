"""The selected event's location in numbers."""
