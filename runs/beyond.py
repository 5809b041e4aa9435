"""The questions that the paper leaves open."""

import importlib

from common.command import main

SCRIPTS = (
    "training_noise",
    "waves",
    "clock",
    "failure",
    "conductance",
    "population",
    "capacity",
    "limits",
)

if __name__ == "__main__":
    main(*(importlib.import_module(f"beyond_{name}").SCRIPT for name in SCRIPTS))
