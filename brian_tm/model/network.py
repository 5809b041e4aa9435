"""A network: its synapses, what it was trained on, and the state needed to train on."""

import hashlib
import io
import json
import os
import zipfile
import zlib
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import IO, TYPE_CHECKING, Any, Self, TypeVar

import numpy as np

from ..experiment import Experiment
from ..experiment.experiment import experiment_facts, saved_experiment
from ..experiment.layers import swept_files
from ..support.display import as_html, as_line
from ..support.errors import Frozen, InputError, WrongType
from ..support.files import atomically
from . import network_file
from .limits import check_file_fits
from .network_file import FORMAT, LEARNING, RESTORE, About
from .training_state import NO_PAST, Past, TrainingState

if TYPE_CHECKING:
    import pandas as pd

SYNAPSE_ARRAYS = ("pre", "post", "weight_pA")
UNREADABLE = (
    ValueError,
    KeyError,
    TypeError,
    EOFError,
    RuntimeError,
    zipfile.BadZipFile,
    zlib.error,
)


@dataclass(frozen=True, eq=False, repr=False)
class Network:
    """The synapses between the excitatory neurons, and all else that a network drew or learned.

    `train` returns one. A network cannot be changed: make a new one from its arrays, or with
    `dataclasses.replace`.

    Parameters
    ----------
    pre, post : array of int
        Synapse k leads from neuron `pre[k]` to neuron `post[k]`. In the preset `online`,
        `pre` are context cells, and the weights are their votes.
    weight_pA : array of float
        Its weight.

    Attributes
    ----------
    experiment : Experiment or None
        The settings of its latest training.
    realization : int
        Which of that experiment's realizations it is.
    episodes : int
        How many episodes it has been trained for.

    Examples
    --------
    >>> import brian_tm as tm
    >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
    >>> weaker = tm.Network(network.pre, network.post, 0.9 * network.weight_pA)
    >>> weaker.pre.size
    162000
    """

    pre: np.ndarray
    post: np.ndarray
    weight_pA: np.ndarray
    experiment: Experiment | None = None
    realization: int = 0
    episodes: int = 0
    _training: TrainingState = field(default_factory=TrainingState)
    # The file that it was loaded from, which no run with this network may replace.
    _source: Path | None = None
    # The result of the training that gave it, if that recorded something.
    _recording: Any = None

    def __repr__(self) -> str:
        return as_line("Network", _facts(self))

    def _repr_html_(self) -> str:
        return as_html("Network", _facts(self))

    @property
    def recording(self) -> Any:
        """The `Result` with what `train` has recorded. It is not saved with the network."""
        if self._recording is None:
            raise Unrecorded('this network has no recording; get one from train(record="spikes")')
        return self._recording

    @property
    def learning(self) -> "pd.DataFrame":
        """A table of the prediction error and the sparsity, or in `online` the wrong guesses."""
        import pandas as pd

        return pd.DataFrame(
            self._training.learning, columns=list(self._training.learning or LEARNING)
        )

    def save(self, path: str | os.PathLike[str]) -> None:
        """Save the network as an `.npz` file. An existing file of that name is replaced.

        Parameters
        ----------
        path : path
            The file to write.

        Examples
        --------
        >>> import brian_tm as tm
        >>> network = tm.train(tm.Experiment(training={"episodes": 30}))
        >>> network.save("trained.npz")
        """
        with atomically(Path(path)) as partial, partial.open("wb") as file:
            write_network(self, file)

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        """Open a saved network, from this or any earlier release.

        Parameters
        ----------
        path : path
            A network's file, or the result folder that holds one.

        Returns
        -------
        Network

        Examples
        --------
        >>> import brian_tm as tm
        >>> _ = tm.train(tm.Experiment(training={"episodes": 5}), out="my-network")
        >>> tm.Network.load("my-network").episodes
        5
        """
        if not isinstance(path, str | os.PathLike):
            raise WrongType(f"give the path of a network file, not a {type(path).__name__}")
        path = Path(path) / "network.npz" if Path(path).is_dir() else Path(path)
        try:
            with path.open("rb") as file:
                network = replace(_from_arrays(cls, _read_arrays(file)), _source=path.resolve())
            check_arrays(network)
        except InputError as error:
            raise InputError(f"{path}: {error}") from None
        except OSError as error:
            raise InputError(f"cannot read {path}: {error.strerror}; check the path") from None
        except UNREADABLE:
            raise InputError(
                f"{path} is truncated or not a network file; give an .npz that `brian-tm train` "
                "wrote, or one with the arrays pre, post, and weight_pA or initial_permanence"
            ) from None
        return network

    @cached_property
    def _has_multapses(self) -> bool:
        pairs = self.pre.astype(np.int64) << 31
        pairs += self.post.astype(np.int32, copy=False)
        pairs.sort()
        return bool((pairs[1:] == pairs[:-1]).any())


class Unrecorded(InputError, AttributeError):
    """A network has no recording. Tools that look at every attribute expect this type."""


def _refuse_assignment(network: Network, name: str, value: object) -> None:
    raise Frozen(
        f"a network cannot be changed; make a new one: dataclasses.replace(network, {name}=...)"
    )


# A frozen dataclass may not define this itself.
Network.__setattr__ = _refuse_assignment  # type: ignore[method-assign, assignment]


AnyNetwork = TypeVar("AnyNetwork", bound=Network)

# The rest of the package uses these functions, so that the class has only public methods.


def training_state(network: Network) -> TrainingState:
    """Give what the network carries from its training, beside its weights."""
    return network._training


def past_of(network: Network | None) -> Past:
    """Give what a stage needs to know of the network that it starts with."""
    if network is None:
        return NO_PAST
    return Past(network._training.clock_ms, network.episodes, network._training.trials)


def with_training_state(network: AnyNetwork, **changes: Any) -> AnyNetwork:
    """Copy a network with other values for some fields of its `TrainingState`."""
    return replace(network, _training=replace(network._training, **changes))


def source_file(network: Network) -> Path | None:
    """Give the file that the network was loaded from, if any."""
    return network._source


def without_source_file(network: Network, recording: Any = None) -> Network:
    """Copy a network as one that comes from no file, with its training's recording, if any."""
    return replace(network, _source=None, _recording=recording)


def write_network(network: Network, file: IO[bytes]) -> None:
    """Write a network in our format to an open file."""
    arrays: dict[str, Any] = {name: getattr(network, name) for name in SYNAPSE_ARRAYS}
    arrays |= network_file.state_arrays(training_state(network))
    arrays |= {f"learning/{name}": values for name, values in network._training.learning.items()}
    np.savez(file, about=json.dumps(about_network(network)), **arrays)


def network_to_bytes(network: Network) -> bytes:
    """Give the content of a network's file."""
    write_network(network, file := io.BytesIO())
    return file.getvalue()


def network_from_bytes(data: bytes) -> Network:
    """Read a network from the content of its file."""
    return _from_arrays(Network, _read_arrays(io.BytesIO(data)))


def about_network(network: Network) -> dict[str, Any]:
    """Give the part of a network's file that is JSON."""
    return {
        "format": FORMAT,
        "experiment": network.experiment and network.experiment.to_dict(),
        "realization": network.realization,
        "episodes": network.episodes,
        **network_file.state_entries(training_state(network)),
    }


def network_digest(network: Network) -> str:
    """Give a hash of everything in a network that can change a result."""
    content = hashlib.sha256(json.dumps(about_network(network), sort_keys=True).encode())
    state = network_file.state_arrays(training_state(network))
    for array in (network.pre, network.post, network.weight_pA, *state.values()):
        content.update(np.ascontiguousarray(array).data)
    return content.hexdigest()[:20]


def check_arrays(network: Network) -> None:
    """Refuse arrays that do not make a network."""
    pre, post, weight = network.pre, network.post, network.weight_pA
    if pre.ndim != 1 or not pre.size or not pre.shape == post.shape == weight.shape:
        raise InputError("pre, post and weight_pA must be flat arrays of one length")
    if any(a.dtype.kind not in "iu" or a.min() < 0 or a.max() >= 2**31 for a in (pre, post)):
        raise InputError("pre and post must hold neuron numbers: integers from 0")
    if weight.dtype.kind not in "iuf" or not np.isfinite(weight).all():
        raise InputError("weight_pA must hold finite numbers")
    network_file.check_state(training_state(network), pre.size)
    if network._has_multapses:
        raise InputError("two synapses join the same neurons; merge them into one")


def initial_state(drawn: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
    """Give each drawn variable of `ee` also as `initial_NAME`, for equations that need it."""
    return {f"ee.{prefix}{n}": values for n, values in drawn.items() for prefix in ("initial_", "")}


def _without_swept_files(experiment: Experiment) -> Experiment:
    """Drop any sweep over files, since a network from anyone must not make us open one."""
    sweep = {key: v for key, v in experiment.sweep.items() if not swept_files({key: v})}
    return experiment.model_copy(update={"sweep": sweep})


def read_about(path: Path) -> dict[str, Any]:
    """Read the JSON part of a file that we wrote, without its arrays."""
    with np.load(path, allow_pickle=False) as file:
        return dict(json.loads(str(file["about"])))


def copy_with_experiment(source: Path, experiment: Experiment, path: Path) -> None:
    """Copy a file that we wrote with other settings, without making a network of it."""
    with source.open("rb") as file:
        arrays: dict[str, Any] = _read_arrays(file)
    about = json.loads(str(arrays["about"])) | {"experiment": experiment.to_dict()}
    arrays["about"] = json.dumps(about)
    with atomically(path) as partial, partial.open("wb") as file:
        np.savez(file, **arrays)


def _read_arrays(source: IO[bytes]) -> dict[str, np.ndarray]:
    with np.lib.npyio.NpzFile(source, allow_pickle=False) as file:
        check_file_fits(sum(member.file_size for member in file.zip.infolist()))
        return {name: np.asarray(file[name]) for name in file.files}


def _from_arrays(cls: type[AnyNetwork], arrays: dict[str, np.ndarray]) -> AnyNetwork:
    if "about" not in arrays:
        drawn = network_file.below(arrays, "initial_")
        weight = (
            arrays.get("weight_pA", np.zeros(arrays["pre"].shape)) if drawn else arrays["weight_pA"]
        )
        return cls(
            arrays["pre"],
            arrays["post"],
            weight,
            _training=TrainingState(variables=initial_state(drawn)),
        )
    pre, post, weight = (arrays[name] for name in SYNAPSE_ARRAYS)
    about = About.checked(json.loads(str(arrays["about"])), "its `about`", FORMAT, RESTORE)
    experiment = saved_experiment(about.experiment) if about.experiment else None
    experiment = experiment and _without_swept_files(experiment)
    state = network_file.read_state(about, arrays, experiment)
    return cls(pre, post, weight, experiment, about.realization, about.episodes, state)


def _facts(network: Network) -> dict[str, str]:
    own = experiment_facts(network.experiment) if network.experiment else {}
    most = network.weight_pA.max(initial=0)
    return {name: own[name] for name in ("model", "task") if own} | {
        "synapses": f"{network.pre.size:,} synapses of up to {most:.3g} pA",
        "training": f"trained for {network.episodes} episodes"
        + "".join(
            f", and {n:,} trials of {stage}" for stage, n in network._training.trials.items()
        ),
    }
