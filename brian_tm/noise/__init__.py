"""The kinds of noise, one class each. `kinds.py` lists them."""
