"""The numbers of neurons as equations see them: the same alone and in any batch.

A batch puts several networks into each Brian2 group, so Brian2's own `i` would count across them.
"""

import re
from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from ..support.errors import InputError
from .circuit import group_sizes
from .equation_files import Block
from .stage import Stage

NEURON, ELEMENT = "neuron", "element"
BRIAN_NAMES = re.compile(r"\b(i|j|N|[iN]_pre|[iN]_post)\b")


def offered_numbers(stage: Stage, blocks: Iterable[Block]) -> list[str]:
    """List `neuron` and `element`, unless the user has given either name another meaning."""
    statements = "\n".join(block.code for block in blocks if block.is_statement)
    taken = {*re.findall(r"(?:^|;)\s*(\w+)\s*=(?!=)", statements, re.M)}
    return [n for n in (NEURON, ELEMENT) if n not in {*taken, *stage.experiment.model.extra}]


def numbers_of(stage: Stage, group: str, name: str) -> np.ndarray:
    """Give `neuron` or `element` for each neuron of a group. -1 stands for no subpopulation."""
    size, elements = group_sizes(stage)[group], len(stage.experiment.task.elements)
    if name == NEURON:
        return np.arange(size)
    if group == "stimulus":
        widths = (signal.width for signal in stage.signals.values())
        return np.concatenate([np.arange(n) if n == elements else [-1] for n in widths])
    if stage.preset.groups[group].per == "network":
        return np.full(size, -1)
    return np.arange(size) * elements // size


def counting_within_a_network(
    block: Block, sizes: Mapping[str, int], ends: tuple[str, str] | None, batched: bool
) -> Block:
    """Rewrite `i`, `j` and `N` so that they count within one network.

    `sizes` are those of one network. `ends` are the source and the target, if the block is a
    projection's.
    """
    if not BRIAN_NAMES.search(block.code):
        return block
    if ends is None:
        meanings = {"i": f"(i % {sizes[block.owner]})", "N": str(sizes[block.owner])}
    else:
        if batched and "N" in block.names:
            raise InputError(
                f"{block.file}, {block.owner}.{block.key}: in a batch, N would count the synapses "
                "of all its networks; use N_incoming or N_outgoing, or simulate one network at a "
                "time (--batch 1)"
            )
        sources, targets = (sizes.get(group, 1) for group in ends)
        meanings = {"N_pre": str(sources), "N_post": str(targets)}
        meanings |= dict.fromkeys(("i", "i_pre"), f"(i % {sources})")
        meanings |= dict.fromkeys(("j", "i_post"), f"(i_post % {targets})")
    return replace(block, code=BRIAN_NAMES.sub(lambda n: meanings.get(n[0], n[0]), block.code))
