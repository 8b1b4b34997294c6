"""The synthetic volcano of the demo."""
