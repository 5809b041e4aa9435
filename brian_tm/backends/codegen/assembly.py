"""A blueprint as Brian2 objects, scheduled in the order of docs/model.md."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import brian2 as b2
import numpy as np
from brian2.equations.codestrings import Expression
from brian2.equations.equations import DIFFERENTIAL_EQUATION, SingleEquation

from ...model.blueprint import Blueprint
from ...model.equation_files import Block
from ...model.variables import Monitor
from .draws import (
    FIRST_PLACE_IF_ADDED,
    FIRST_PLACE_IN_MODELS,
    KeyedDraws,
    drawn_apart,
    keyed_functions,
    with_white_noise,
)
from .integration import StateUpdater
from .validation import Mistake, blame, check_units

SCHEDULE = [
    "start",
    "groups",  # integrate; each_step
    "thresholds",  # spike conditions
    "synapses",  # on_pre
    "events",  # the other events, one after the other, each with its reset
    "resets",  # spike resets
    "learning",  # on_post, and the pathways of other events
    "end",  # monitors
]


class Stimulus(b2.SpikeGeneratorGroup):
    """A spike generator with constants for each channel, to which spikes can be added."""

    def __init__(self, channels: int, constants: b2.Equations, clock: b2.Clock | None) -> None:
        self.equations = constants
        super().__init__(channels, [], [] * b2.ms, clock=clock, name="stimulus")
        for constant in constants.ordered:
            dtype = np.int64 if constant.var_type == "integer" else np.float64
            self.variables.add_array(
                constant.varname, channels, constant.dim, dtype=dtype, constant=True
            )

    def add_spikes(self, steps: np.ndarray, channels: np.ndarray, now: int) -> None:
        """Add spikes to those that are still to come. A network operation may call this."""
        dt = float(self.clock.dt_)
        # Only a runtime device has code objects that have been run, and values to read.
        has_run = bool(self.code_objects) and isinstance(b2.get_device(), b2.devices.RuntimeDevice)
        sent = self.variables["_lastindex"].get_value()[0] if has_run else 0
        listed = np.column_stack([np.rint(np.asarray(self._spike_time) / dt), self._neuron_index])
        both = np.vstack([listed[sent:], np.column_stack([steps, channels])]).astype(int)
        both = np.unique(both[both[:, 0] >= now], axis=0)
        self.set_spikes(both[:, 1], both[:, 0] * dt * b2.second)
        if has_run:  # its code objects still hold the earlier arrays
            self.before_run({})

    def _restore_from_full_state(self, state: dict[str, Any]) -> None:
        """Restore Brian2's second copy of the spikes too, which it does not do by itself."""
        super()._restore_from_full_state(state)
        self._spike_time = self.variables["spike_time"].get_value().copy()
        self._neuron_index = self.variables["neuron_index"].get_value().copy()


@dataclass
class Assembly:
    network: b2.Network
    groups: dict[str, Any] = field(default_factory=dict)
    projections: dict[str, Any] = field(default_factory=dict)
    monitors: dict[str, Any] = field(default_factory=dict)


class Assembler:
    """With `plain`, Brian2 integrates and draws in its stock way: the benchmark's baseline.

    With `watch`, the state update also evaluates the events' conditions, for the tuned templates.
    Without `keyed`, it draws from Brian2's generator, which every device has.
    Without a `clock`, it uses Brian2's default clock.
    """

    def __init__(
        self,
        blueprint: Blueprint,
        plain: bool = False,
        watch: bool = False,
        keyed: bool = True,
        clock: b2.Clock | None = None,
    ) -> None:
        self.blueprint, self.plain, self.watch, self.keyed = blueprint, plain, watch, keyed
        self.namespace = (keyed_functions() if keyed else {}) | {
            name: value * (1 if unit == "1" else getattr(b2, unit))
            for name, (value, unit) in blueprint.constants.items()
        }
        self.draws: Callable[[str, str], str] = lambda code, _: code
        self.draws_in_models: Callable[[str, str], str] = self.draws
        self.draws_of_added: dict[str, Callable[[str, str], str]] = {}
        self.clock = clock
        if keyed and not plain:
            self.draws = KeyedDraws(blueprint.projections)
            self.draws_in_models = KeyedDraws(blueprint.projections, FIRST_PLACE_IN_MODELS)
            self.draws_of_added = {
                n: KeyedDraws([n], FIRST_PLACE_IF_ADDED) for n in blueprint.added
            }

    def assemble(self) -> Assembly:
        made = Assembly(b2.Network(name="network"))
        made.network.schedule = SCHEDULE
        channels = self.blueprint.sizes["stimulus"]
        made.groups["stimulus"] = Stimulus(channels, self._parameters("stimulus"), self.clock)
        for name in filter(self._blocks, self.blueprint.sizes):
            with blame(self._blocks(name)):
                made.groups[name] = self._group(name)
        for name in self.blueprint.projections:
            with blame(self._blocks(name)):
                made.projections[name] = self._projection(name, made.groups)
        for name, owner in (made.groups | made.projections).items():
            check_units(owner, self._blocks(name), self.namespace)
        for name, monitor in self.blueprint.monitors.items():
            with blame(self._blocks(monitor.group)):
                made.monitors[name] = _monitor(name, monitor, made.groups)
        made.network.add(made.groups, made.projections, made.monitors)
        return made

    def assign(self, moment: str, parts: dict[str, Any]) -> None:
        """Set the variables that have an `initial` or a `final` value."""
        for block in self.blueprint.blocks:
            if block.key.startswith(f"{moment}.") and block.owner in parts:
                with blame([block]):
                    variable = getattr(parts[block.owner], block.key.partition(".")[2])
                    variable.set_item("True", self.draws(block.code, block.owner), namespace={})

    def _group(self, name: str) -> b2.NeuronGroup:
        events = dict.fromkeys(
            block.key.partition(".")[0]
            for block in self._blocks(name)
            if block.key.endswith((".condition", ".reset"))
        )
        conditions = {e: self.draws(self._last(name, f"{e}.condition") or "", name) for e in events}
        equations = self._equations(name) + self._parameters(name)
        each_step, method = self._statements(name, "each_step"), self._last(name, "method")
        watched = list(conditions.values()) if self.watch else []
        updater = StateUpdater(method, each_step, watched, self._white_noise_of(name))
        group = b2.NeuronGroup(
            self.blueprint.sizes[name],
            equations,
            events=conditions,
            method=(method or "exact") if self.plain else updater,
            namespace=self.namespace,
            dtype={"stream": np.int64},
            clock=self.clock,
            name=name,
        )
        if each_step and (self.plain or not equations.diff_eq_names):
            group.run_regularly(each_step, when="groups", order=1, name=f"{name}_each_step")
        for place, event in enumerate(events):
            self._schedule(group, event, place)
        return group

    def _schedule(self, group: b2.NeuronGroup, event: str, place: int) -> None:
        is_spike = event == "spike"
        group.set_event_schedule(event, "thresholds" if is_spike else "events", 2 * place)
        if reset := self._statements(group.name, f"{event}.reset"):
            group.run_on_event(event, reset, "resets" if is_spike else "events", 2 * place + 1)

    def _projection(self, name: str, groups: dict[str, Any]) -> b2.Synapses:
        source, target = (groups[group] for group in self.blueprint.projections[name])
        on_pre, on_post = (self._pathways(name, end) for end in ("pre", "post"))
        events = {path: path.partition("_")[2] or "spike" for path in (*on_pre, *on_post)}
        # The whole delay is dendritic: a postsynaptic spike takes as long to reach the synapse.
        delay = self._delay(name)
        delays = {path: delay * (event == "spike") for path, event in events.items()}
        equations, method = self._equations(name), self._last(name, "method")
        with_noise = StateUpdater(method or "euler", "", [], self._white_noise_of(name))
        synapses = b2.Synapses(
            source,
            target,
            equations,
            on_pre=on_pre or None,
            on_post=on_post or None,
            on_event=events,
            delay=delays,
            method=with_noise if equations.is_stochastic else method or ("exact", "euler"),
            namespace=self.namespace,
            clock=self.clock,
            name=name,
        )
        for path in events.keys() - {"pre"}:
            getattr(synapses, path).when = "learning"
        return synapses

    def _pathways(self, name: str, end: str) -> dict[str, str]:
        """Give the statements for one end's spikes, and as `END_EVENT` those for its events."""
        keys = (b.key for b in self._blocks(name) if b.key.rpartition(".")[2] == f"on_{end}")
        paths = {"_".join([end, *key.split(".")[:-1]]): key for key in keys}
        return {path: code for path, key in paths.items() if (code := self._statements(name, key))}

    def _delay(self, name: str) -> b2.Quantity:
        parameter = self._last(name, "delay")
        if parameter is None:
            return 0 * b2.ms
        if not b2.have_same_dimensions(self.namespace.get(parameter, 1), b2.second):
            raise Mistake(f"the delay {parameter!r} must be the name of a time, such as d_ee")
        return self.namespace[parameter]

    def _equations(self, name: str) -> b2.Equations:
        """Join a part's equations. A later definition of a variable replaces an earlier one."""
        merged: dict[str, Any] = {}
        for block in self.blueprint.of(name, "model"):
            with blame([block]):
                equations = b2.Equations(self.draws_in_models(block.code, name))
                merged |= {equation.varname: equation for equation in equations.ordered}
        for block in self._blocks(name):
            if block.key.startswith("added."):
                with blame([block]):
                    variable = block.key.removeprefix("added.")
                    term = self.draws_in_models(block.code, name)
                    merged[variable] = _with_term(merged.get(variable), term)
        return b2.Equations(list(merged.values()))

    def _white_noise_of(self, name: str) -> Callable[[str], str]:
        return partial(with_white_noise, self.draws_in_models, name)

    def _parameters(self, name: str) -> b2.Equations:
        lines = [
            f"{parameter} : {unit} (constant{', shared' if shared else ''})"
            for parameter, (unit, shared) in self.blueprint.parameters.get(name, {}).items()
        ]
        return b2.Equations("\n".join([*lines, "stream : integer (constant)"]))

    def _blocks(self, name: str) -> list[Block]:
        return [block for block in self.blueprint.blocks if block.owner == name]

    def _statements(self, name: str, key: str) -> str:
        draws = self.draws_of_added.get(name, self.draws)
        code = draws("\n".join(block.code for block in self.blueprint.of(name, key)), name)
        return code if self.keyed else drawn_apart(code)

    def _last(self, name: str, key: str) -> str | None:
        blocks = self.blueprint.of(name, key)
        return blocks[-1].code if blocks else None


def _with_term(equation: SingleEquation | None, term: str) -> SingleEquation:
    """Add a term to the right-hand side of a differential equation."""
    if equation is None or equation.type != DIFFERENTIAL_EQUATION:
        raise Mistake("a term can be added only to a variable with a differential equation")
    expression = Expression(f"{equation.expr.code} + ({term})")
    return SingleEquation(
        equation.type, equation.varname, equation.dim, expr=expression, flags=equation.flags
    )


def _monitor(name: str, monitor: Monitor, groups: dict[str, Any]) -> b2.EventMonitor:
    group, event, variables = monitor
    others = [variable for variable in variables if variable not in ("i", "t")]
    return b2.EventMonitor(groups[group], event, variables=others, when="end", name=name)
