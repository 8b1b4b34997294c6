"""The Wadati diagram."""
