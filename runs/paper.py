"""Every result of the paper, and the verdict on each of its claims."""

import importlib

from common.study import main
from common.verdicts import write_claims

SCRIPTS = """
    learned_network fig3_rasters fig4_noise_averaging fig5_five_sequences fig6_strong_noise
    fig7_strategies fig9_oscillations s1_correlation s2_sparsity s3_plastic_replay s4_shuffled
    s5_duration s6_voltages eq2_variance differences
""".split()

if __name__ == "__main__":
    main(*(importlib.import_module(name).SCRIPT for name in SCRIPTS), then=write_claims)
