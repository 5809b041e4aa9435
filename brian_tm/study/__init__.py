"""Many jobs: their plan, their dispatch to any executor, and the result that they make."""
