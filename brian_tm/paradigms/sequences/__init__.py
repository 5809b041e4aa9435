"""The paper's paradigm: learn a few short sequences, and replay them from a cue."""
