"""The network and the selected event's location, from above and from the side."""
