"""From a blueprint to source code. Only the generator's process imports this, and Brian2."""
