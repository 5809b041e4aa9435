"""Every result of the paper on the first set of networks, and the verdict on each of its claims."""

import importlib

from common.command import main
from common.study import Script
from common.verdicts import write_claims

# The two lists run side by side, and take about equally long. The first begins by training the
# networks over p, which the second needs only for its last two scripts.
FIRST = """
    fig4_noise_averaging fig6_strong_noise fig7_strategies fig9_oscillations s2_sparsity causes
""".split()
SECOND = """
    fig3_rasters fig5_five_sequences s4_shuffled s5_duration s6_voltages eq2_variance
    s1_correlation s3_plastic_replay
""".split()


def scripts(*names: str) -> list[Script]:
    return [importlib.import_module(name).SCRIPT for name in names]


if __name__ == "__main__":
    first, beside = scripts(*FIRST, "differences"), scripts("learned_network", *SECOND)
    main(*first, beside=beside, then=write_claims)
