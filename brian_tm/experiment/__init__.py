"""Validated, frozen settings, and the readers of the files that hold them."""

from .experiment import Experiment

__all__ = ["Experiment"]
