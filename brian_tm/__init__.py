"""The spiking temporal memory of Bouhadjar et al. (2023) as a Brian2 model.

The names in `__all__` are the public interface. The modules behind them are not.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .errors import BrianTMError, InputError, SimulationError
from .version import __version__

if TYPE_CHECKING:
    from .api import predict, replay, run, train
    from .calibration import Calibration, calibrate
    from .experiment import Experiment
    from .export import build, collect
    from .network import Network
    from .result import Result

__all__ = [
    "BrianTMError",
    "Calibration",
    "Experiment",
    "InputError",
    "Network",
    "Result",
    "SimulationError",
    "__version__",
    "build",
    "calibrate",
    "collect",
    "predict",
    "replay",
    "run",
    "train",
]

# Imported on first use, so that `--help` does not wait for pandas.
_HOMES = {
    "Calibration": "calibration",
    "calibrate": "calibration",
    "build": "export",
    "collect": "export",
    "Experiment": "experiment",
    "Network": "network",
    "Result": "result",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES.get(name, 'api')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
