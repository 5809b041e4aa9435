"""From recordings to tables."""
