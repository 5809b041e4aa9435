"""The process in which Brian2 turns `blueprint.json` into source code, in the current folder."""

import json
import logging
from pathlib import Path

import brian2 as b2

from ...model.blueprint import Blueprint
from ...support.errors import InputError
from . import driver, tuning, unity
from .assembly import Assembler
from .delivery import add_pools
from .sleep import add_sleepers
from .validation import blame


def main(target: str) -> None:
    blueprint = Blueprint.from_dict(json.loads(Path("blueprint.json").read_text()))
    try:
        _generate(blueprint, target)
    except InputError as error:
        Path("refusal.json").write_text(json.dumps({"message": str(error)}))


def _generate(blueprint: Blueprint, target: str) -> None:
    dialect = _activate(target)
    b2.defaultclock.dt = blueprint.dt * b2.second
    assembler = Assembler(blueprint, plain=target == "plain", watch=target == "cpp")
    assembly = assembler.assemble()
    if target == "cpp":
        with blame(blueprint.blocks):
            add_sleepers(assembly)
            add_pools(assembly)
    program = driver.Driver(assembly, blueprint, dialect)
    # Initial values may use parameters, and a saved state replaces them in turn.
    program.load_groups()
    assembler.assign("initial", assembly.groups)
    program.load_over_initial_values(assembly.groups)
    program.load_projections()
    assembler.assign("initial", assembly.projections)
    program.load_over_initial_values(assembly.projections)
    with blame(blueprint.blocks):
        program.run()
    assembler.assign("final", assembly.groups | assembly.projections)
    program.save()
    b2.device.build(directory=".", compile=False, run=False)
    unity.merge(Path(), dialect.suffix, tuned=target == "cpp")
    Path("program.json").write_text(json.dumps(program.types))


def _activate(target: str) -> driver.Dialect:
    b2.BrianLogger.console_handler.setLevel(logging.ERROR)
    # A user's own preference file may ask for float32 or threads.
    b2.prefs.reset_to_defaults()
    b2.prefs.codegen.cpp.extra_compile_args = []  # or Brian2 tries out flags that we never use
    if "core.stop_on_keyboard_interrupt" in b2.prefs:
        # Or Ctrl-C would end only the current part of a run, and the program would carry on.
        b2.prefs.core.stop_on_keyboard_interrupt = False
    if target == "cuda":
        from . import cuda_order

        return cuda_order.activate()
    b2.set_device("cpp_standalone", build_on_run=False)
    return tuning.activate() if target == "cpp" else driver.Dialect()
