"""The profile at the cursor."""
