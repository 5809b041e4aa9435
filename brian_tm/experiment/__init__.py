"""The settings of a run: tables, layers, presets and sweeps, and the Paradigm protocol."""

from .experiment import Experiment

__all__ = ["Experiment"]
