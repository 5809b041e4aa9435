"""The contexts that a network has grown, read off its mature synapses; and their tables."""

import itertools
from collections import Counter
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Self

import numpy as np
import pandas as pd

from ...corpus.contexts import Automaton, context_of, element_of
from ...experiment import Experiment
from ...formats.notation import END, Elements
from ...model.network import Network, training_state
from ...model.wiring import wiring_of
from .settings import PAUSE, pool_size

Pair = tuple[str, str]


@dataclass(frozen=True)
class Tree:
    """The cells that have an unbroken line of parents back to a root."""

    # The context of each of those cells, spelt with spaces. A parent comes before its children.
    contexts: dict[int, str]
    # Whether each context cell is free.
    free: np.ndarray

    @classmethod
    def of(cls, network: Network, experiment: Experiment) -> Self:
        """Follow the mature synapses from each root."""
        elements, size = experiment.task.elements, pool_size(experiment)
        variables, links = (
            training_state(network).variables,
            wiring_of(network, experiment, "links"),
        )
        mature = variables.get("links.mature", np.zeros(links.pre.size)) > 0
        children: dict[int, list[int]] = {}
        for parent, child in zip(
            links.pre[mature].tolist(), links.post[mature].tolist(), strict=True
        ):
            children.setdefault(parent, []).append(child)
        contexts = {size * number: element for number, element in enumerate(elements)}
        for cell in (reached := list(contexts)):
            for child in (child for child in children.get(cell, ()) if child not in contexts):
                contexts[child] = f"{contexts[cell]} {elements[child // size]}"
                reached.append(child)
        return cls(contexts, variables.get("context_cell.free", np.zeros(size * len(elements))) > 0)

    @cached_property
    def _automaton(self) -> Automaton:
        return Automaton(self.contexts.values())

    def longest_contexts(self, elements: Iterable[str]) -> list[str]:
        """Give the longest context that fires at each of these elements. They may end with END."""
        contexts = [END]
        for element in elements:
            contexts.append(context_of(self._automaton.step(contexts[-1], element)))
        return contexts[1:]

    def transitions(self, songs: Mapping[Elements, int]) -> Counter[Pair]:
        """Count each longest context with the one that follows it, in songs from pause to END."""
        counts = Counter[Pair]()
        for song, times in songs.items():
            for pair in itertools.pairwise(self.longest_contexts(song)):
                counts[pair] += times
        return counts


def transition_table(heard: Counter[Pair], sung: Counter[Pair]) -> pd.DataFrame:
    """List the transitions between the longest contexts, as heard and as sung."""
    pairs = sorted({*heard, *sung})
    table = pd.DataFrame(pairs, columns=["source", "target"])
    table["element"] = table["target"].map(element_of)
    for side, counts in (("heard", heard), ("sung", sung)):
        table[side] = [counts[pair] for pair in pairs]
        table[f"{side}_probability"] = table[side] / table.groupby("source")[side].transform("sum")
    return table


def context_table(tree: Tree, transitions: pd.DataFrame) -> pd.DataFrame:
    """List the contexts, with how often each has come. A cell fires with its longer ones too."""
    table = pd.DataFrame({"context": list(tree.contexts.values()), "cell": list(tree.contexts)})
    words = table["context"].str.split(" ")
    table.insert(1, "element", words.str[-1])
    table = table.assign(parent=words.str[:-1].str.join(" "), depth=words.str.len())
    for side in ("heard", "sung"):
        counts = Counter[str]()
        for longest, times in transitions.groupby("source")[side].sum().items():
            own = str(longest).split(" ")
            counts.update({" ".join(own[first:]): times for first in range(len(own))})
        table[side] = [counts[context] for context in table["context"]]
    return table.sort_values("cell", ignore_index=True)


def vote_table(tree: Tree, network: Network, experiment: Experiment) -> pd.DataFrame:
    """List each context's votes that are not 0, as means over the neurons of an assembly."""
    targets = np.array(
        [END if element == PAUSE else element for element in experiment.task.elements]
    )
    size = experiment.model.subpopulation_size
    pairs = network.pre.astype(np.int64) * targets.size + network.post // size
    votes = np.bincount(pairs, network.weight_pA, tree.free.size * targets.size) / size
    cell, target = np.divmod(np.flatnonzero(votes), targets.size)
    sources = pd.Series(cell).map(tree.contexts).astype(object)
    table = pd.DataFrame(
        {"source": sources, "target": targets[target], "weight_pA": votes[votes != 0]}
    )
    return table.dropna(ignore_index=True).astype({"source": str})
