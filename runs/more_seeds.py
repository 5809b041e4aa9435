"""Judge the paper's claims on two more sets of networks. `paper.py` makes the first set."""

from common.command import main
from common.study import SEEDS
from common.verdicts import write_claims
from paper import FIRST, SECOND, scripts

if __name__ == "__main__":
    main(*scripts(*FIRST), beside=scripts(*SECOND), then=write_claims, seeds=SEEDS[1:])
