"""What is to be done: validated, frozen settings, the task, the protocol and their limits."""

from .experiment import Experiment

__all__ = ["Experiment"]
