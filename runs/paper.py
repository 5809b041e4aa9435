"""Every result of the paper on the first set of networks, and the verdict on each of its claims."""

import importlib

from common.command import main
from common.study import Script
from common.verdicts import write_claims

# Each of these replays the same networks, which are trained over p.
OVER_P = """
    fig4_noise_averaging fig6_strong_noise fig7_strategies fig9_oscillations s1_correlation
    s2_sparsity s3_plastic_replay causes
""".split()
OTHERS = """
    fig3_rasters fig5_five_sequences s4_shuffled s5_duration s6_voltages eq2_variance
""".split()


def scripts(*names: str) -> list[Script]:
    return [importlib.import_module(name).SCRIPT for name in names]


if __name__ == "__main__":
    first, beside = scripts(*OVER_P, "differences"), scripts("learned_network", *OTHERS)
    main(*first, beside=beside, then=write_claims)
