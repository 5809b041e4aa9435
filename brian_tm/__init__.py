"""The spiking temporal memory of Bouhadjar et al. (2023) as a Brian2 model.

The names in `__all__`, here and in `brian_tm.analysis`, are the public interface.
"""

import importlib
from typing import TYPE_CHECKING, Any

from .support.errors import BrianTMError, InputError, SimulationError
from .support.version import __version__

if TYPE_CHECKING:
    from .api import predict, reinforce, replay, run, to_brian2, train
    from .experiment import Experiment
    from .formats.event_table import read_sequences
    from .formats.writing import write_annotations
    from .inference.calibration import Calibration, calibrate
    from .inference.comparison import Comparison, compare
    from .inference.fitting import Fit, fit
    from .model.network import Network
    from .result import Result
    from .study.export import build, collect

__all__ = [
    "BrianTMError",
    "Calibration",
    "Comparison",
    "Experiment",
    "Fit",
    "InputError",
    "Network",
    "Result",
    "SimulationError",
    "__version__",
    "build",
    "calibrate",
    "collect",
    "compare",
    "fit",
    "predict",
    "read_sequences",
    "reinforce",
    "replay",
    "run",
    "to_brian2",
    "train",
    "write_annotations",
]

# Imported on first use, so that `--help` does not wait for pandas.
_HOMES = {
    "Calibration": "inference.calibration",
    "calibrate": "inference.calibration",
    "Comparison": "inference.comparison",
    "compare": "inference.comparison",
    "Fit": "inference.fitting",
    "fit": "inference.fitting",
    "build": "study.export",
    "collect": "study.export",
    "Experiment": "experiment",
    "read_sequences": "formats.event_table",
    "write_annotations": "formats.writing",
    "Network": "model.network",
    "Result": "result",
}


def __getattr__(name: str) -> Any:
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(importlib.import_module(f".{_HOMES.get(name, 'api')}", __name__), name)


def __dir__() -> list[str]:
    return __all__
