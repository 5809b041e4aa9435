"""Pictures of results. Each function draws on an Axes that it is given."""
