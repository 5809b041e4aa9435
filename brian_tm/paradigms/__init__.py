"""The kinds of task, a folder each, behind the protocol of `experiment/paradigm.py`."""
