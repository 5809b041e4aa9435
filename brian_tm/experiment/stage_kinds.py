"""The kinds of stage that a run can have."""

from dataclasses import dataclass

from ..support.seeds import Stream


@dataclass(frozen=True)
class StageKind:
    """What sets a stage apart. Code asks for these properties, and not for the name."""

    name: str
    stream: Stream
    # It gives a network, and goes on from that network's clock. Its end is what people look at.
    trains: bool = False
    # It consists of trials, which are scored from spikes. The other stages use the readout.
    cued: bool = False
    # It trains with no stimuli, on what the network sings.
    practises: bool = False


TRAINING = StageKind("training", Stream.TRAINING_NOISE, trains=True)
PRACTICE = StageKind("practice", Stream.PRACTICE_NOISE, trains=True, practises=True)
REPLAY = StageKind("replay", Stream.REPLAY_NOISE, cued=True)
PREDICTION = StageKind("prediction", Stream.REPLAY_NOISE)
STAGE_KINDS = {kind.name: kind for kind in (TRAINING, PRACTICE, REPLAY, PREDICTION)}
