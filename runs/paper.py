"""Every result of the paper, and the verdict on each of its claims."""

import importlib

from common.command import main
from common.verdicts import write_claims

# Each of these replays the same networks, which are trained over p.
OVER_P = """
    fig4_noise_averaging fig6_strong_noise fig7_strategies fig9_oscillations s1_correlation
    s2_sparsity s3_plastic_replay differences
""".split()
OTHERS = """
    learned_network fig3_rasters fig5_five_sequences s4_shuffled s5_duration s6_voltages
    eq2_variance
""".split()

if __name__ == "__main__":
    first, beside = (
        [importlib.import_module(n).SCRIPT for n in names] for names in (OVER_P, OTHERS)
    )
    main(*first, beside=beside, then=write_claims)
