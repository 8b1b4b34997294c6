"""What the project holds, and what is stale."""
