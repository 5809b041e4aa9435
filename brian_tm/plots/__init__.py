"""Pictures of DataFrames that any paradigm can use. Each function draws on a given Axes."""
