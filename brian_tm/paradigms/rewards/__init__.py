"""Learning from rewards: the settings, circuit and tables that any paradigm can use for it."""
