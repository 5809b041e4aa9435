"""One stage's model as text to read: its equations by part, and the values of its parameters."""

import re
import textwrap
from collections.abc import Iterator
from pathlib import Path

from ..experiment.paradigm import paradigm_of
from ..experiment.schema import each_setting
from ..support.units import SI
from .blueprint import Blueprint, make_blueprint
from .equation_files import Block
from .equations import EquationFiles
from .stage import Stage
from .values import per_neuron, per_subpopulation, scalars
from .variables import UNITS, declared


def listing(stage: Stage, equations: EquationFiles) -> str:
    """Write out the blocks in the order in which they take effect, each with its file."""
    experiment, blueprint = stage.experiment, make_blueprint([stage], equations, ())
    stages = ", ".join(kind.name for kind in paradigm_of(experiment).stage_kinds)
    lines = [f"Preset {experiment.preset} in {stage.kind.name}. Its stages are {stages}."]
    for part in (*blueprint.sizes, *blueprint.projections):
        if blocks := [block for block in blueprint.blocks if block.owner == part]:
            ends = blueprint.projections.get(part)
            size = (
                f"synapses from {ends[0]} to {ends[1]}"
                if ends
                else f"a group of {blueprint.sizes[part]:,}"
            )
            lines += ["", f"[{part}] {size}", *_blocks(blocks)]
    return "\n".join([*lines, "", "Parameters and constants", *_values(stage, blueprint)])


def _blocks(blocks: list[Block]) -> Iterator[str]:
    """Write one part's blocks, without the definitions that a later file replaces."""
    for key in dict.fromkeys(block.key for block in blocks):
        own = [block for block in blocks if block.key == key]
        adds_up = own[0].is_compiled_in and key != "delay" or own[0].is_statement
        yield f"  {key}"
        for place, block in enumerate(own if adds_up else own[-1:]):
            later = declared(own[place + 1 :]).keys()
            lines = textwrap.dedent(block.text).strip().splitlines()
            written = (
                Block("", block.owner, key, line.partition("#")[0].strip()) for line in lines
            )
            if kept := [
                text
                for text, b in zip(lines, written, strict=True)
                if not later & declared([b]).keys()
            ]:
                yield f"    # {Path(block.file).name}"
                yield from (f"    {line}".rstrip() for line in kept)


def _values(stage: Stage, blueprint: Blueprint) -> Iterator[str]:
    """List each parameter and constant that the blocks name, with its value and its meaning."""
    written = (re.sub("#.*", "", block.text) for block in blueprint.blocks)
    names = set(
        re.findall(
            r"\b(\w+?)(?:_pre|_post)?\b", " ".join([*written, *(b.code for b in blueprint.blocks)])
        )
    )
    values = {"dt": _in_usual_unit((blueprint.dt, "second"))}
    values |= {name: _in_usual_unit(value) for name, value in scalars(stage).items()}
    for name, each in per_subpopulation(stage).items():
        ends = (
            _in_usual_unit((float(v), per_neuron(stage)[name])) for v in (each.min(), each.max())
        )
        values[name] = " to ".join(dict.fromkeys(ends))
    settings = (*each_setting(stage.noise), *each_setting(stage.experiment.model))
    meanings = {name: f"# {field.description}" for name, field, _ in settings}
    for name, value in (values | blueprint.named).items():
        if name in names or name == "dt":
            yield f"  {f'{name} = {value}':<30} {meanings.get(name, '')}".rstrip()


def _in_usual_unit(value: SI) -> str:
    symbol, scale = UNITS.get(value[1], ("", 1))
    return f"{value[0] * scale:.7g} {symbol}".rstrip()
