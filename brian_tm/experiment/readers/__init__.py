"""Users' files, as the settings of a task."""
