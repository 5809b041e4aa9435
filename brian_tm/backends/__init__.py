"""Generate code once for each structure, compile it, and run it on arrays."""
