"""One stage in the user's own Brian2, and the way back to a network."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from . import runner
from .backends.codegen.objects import Objects
from .model.additions import TRIALS
from .model.arrays import UNDER_WAY, pack
from .model.blueprint import make_blueprint
from .model.circuit import first_channel
from .model.network import Network
from .model.network_after import network_after
from .model.outputs import SimulationOutput, unpack
from .study.arguments import as_text, known_elements
from .study.plan import Plan
from .support.display import as_html, as_line
from .support.errors import InputError, log, suggestion
from .support.units import MS


class Circuit:
    """One stage as ordinary Brian2 objects. `to_brian2` builds it.

    Attributes
    ----------
    network : brian2.Network
        Add your own monitors, inputs and operations to it, and run it as often as you like.
    groups, synapses : dict
        The network's parts, by their names in the equation files.
    duration : brian2.Quantity
        How long the whole stage takes. For songs this is an estimate.
    """

    def __init__(self, plan: Plan, stimuli: bool) -> None:
        experiment, name = plan.experiment, plan.stages[0]
        if experiment.sweep:
            raise InputError(
                "sweep: a circuit has one setting; fix the swept keys with with_settings"
            )
        plan.check()
        job = runner.Job(name, experiment, plan.start.realization if plan.start else 0, plan.start)
        self._item, self._simulator, self._stimuli = runner.prepare(job), plan.simulator, stimuli
        stage = self._stage = self._item.stage
        self._blueprint = make_blueprint([stage], plan.simulator.equations, None)
        arrays = pack([self._item], self._blueprint)
        if any(values.size for name, values in arrays.items() if name.endswith(UNDER_WAY)):
            log.warning(
                "a circuit begins without the spikes that were under way when the network's "
                "training ended; to go on exactly, use tm.train(start=network)"
            )
        if stage.countdown and not stimuli:
            arrays[stage.countdown] = np.zeros(1)  # nothing is called for
        self._objects = Objects(self._blueprint, arrays)
        if stimuli:
            self._objects.stimulate(arrays["stimulus.times"], arrays["stimulus.channels"])
        self.network: Any = self._objects.assembly.network
        self.groups: dict[str, Any] = self._objects.assembly.groups
        self.synapses: dict[str, Any] = self._objects.assembly.projections
        expected = experiment.model.steps(stage.kind.duration_ms(experiment))
        self.duration: Any = self._objects.time(
            expected if stage.self_paced else stage.stop - stage.start
        )

    def __repr__(self) -> str:
        return as_line(f"Circuit of {self._stage.kind.name}", self._facts())

    def _repr_html_(self) -> str:
        return as_html(f"Circuit of {self._stage.kind.name}", self._facts())

    def _facts(self) -> dict[str, str]:
        return {
            "groups": ", ".join(f"{name} ({len(group):,})" for name, group in self.groups.items()),
            "synapses": ", ".join(self.synapses),
            "time": f"at {self._objects.now * self._stage.experiment.model.dt:g} ms",
        }

    def neurons(self, element: str | None = None, *, context: str | None = None) -> Any:
        """Select the neurons of an element.

        Parameters
        ----------
        element : str, optional
            In a network that sings, an element has the neurons of all its contexts.
        context : str, optional
            Give this in place of `element` to select one context, such as "c d".

        Returns
        -------
        brian2.Subgroup
            Set its `i_injected` to inject a current.

        Examples
        --------
        >>> import brian2 as b2, brian_tm as tm
        >>> b2.prefs.codegen.target = "numpy"  # needs no compiling
        >>> circuit = tm.to_brian2(stage="training", stimuli=False)
        >>> circuit.neurons("B").i_injected = 60 * b2.pA
        >>> len(circuit.neurons("B"))
        150
        """
        if (element is None) == (context is None):
            raise InputError('give either an element or a context, as in neurons("A")')
        experiment, name = self._stage.experiment, str(element or context)
        task, size = experiment.task, experiment.model.subpopulation_size
        states = [state for state in task.elements if element and task.label_of(state) == element]
        if not states and name not in task.numbers:
            known = task.labels if element else task.elements
            raise InputError(f"no subpopulation is named {name!r}; {suggestion(name, known)}")
        numbers = [task.numbers[state] for state in states or [name]]
        if numbers[-1] - numbers[0] >= len(numbers):
            raise InputError(
                f"further songs have given {name!r} a context apart from its others, and a Brian2 "
                f"subgroup has no gaps; ask for each with context=: {', '.join(map(repr, states))}"
            )
        return self.groups["excitatory"][numbers[0] * size : (numbers[-1] + 1) * size]

    def present(self, elements: str | Sequence[str], prime: bool = False) -> None:
        """Stimulate elements from now on, at the pace of training.

        A network operation may call this. In a network that sings, each element is stimulated in
        the context that the elements lead to. Each call starts a trial for the perturbations,
        unless the network sets its own pace.

        Parameters
        ----------
        elements : str or list of str
            What to present, such as "A F".
        prime : bool
            In a preset that primes, prime the first element now, and present it
            `model.priming_lead` later.

        Examples
        --------
        >>> import brian2 as b2, brian_tm as tm
        >>> b2.prefs.codegen.target = "numpy"  # needs no compiling
        >>> circuit = tm.to_brian2(stage="training", stimuli=False)
        >>> spikes = b2.SpikeMonitor(circuit.neurons("F"))
        >>> circuit.network.add(spikes)
        >>> circuit.present("A F")
        >>> circuit.network.run(50 * b2.ms)
        >>> int(spikes.num_spikes)
        150
        """
        stage, experiment = self._stage, self._stage.experiment
        model, words = experiment.model, known_elements(experiment.task, as_text(elements))
        if prime and not model.primed:
            raise InputError(f"prime: preset {experiment.preset} primes no neurons; leave it out")
        states = experiment.task.path_to(words)
        numbers, now = np.array([experiment.task.numbers[s] for s in states]), self._objects.now
        within = model.steps(experiment.training.element_interval)
        times = now + (model.steps(model.lead) if prime else 0) + within * np.arange(numbers.size)
        self._objects.stimulate(times, numbers + first_channel(stage, "elements"))
        if TRIALS in stage.signals:
            self._objects.stimulate(times[:1], np.array([first_channel(stage, TRIALS)]))
        if prime:
            self._objects.stimulate(np.array([now]), numbers[:1] + first_channel(stage, "priming"))

    def to_network(self) -> Network:
        """Turn the circuit back into a Network, with the weights as they are now.

        Returns
        -------
        Network
            If the weights learn in this stage, it also has all that is needed to go on training.
            Its `learning` gains no rows.

        Examples
        --------
        >>> import brian2 as b2, brian_tm as tm
        >>> b2.prefs.codegen.target = "numpy"  # needs no compiling
        >>> circuit = tm.to_brian2(stage="training", stimuli=False)
        >>> circuit.synapses["ee"].w = 0.5 * b2.pA
        >>> round(float(circuit.to_network().weight_pA.max()), 3)
        0.5
        """
        item, equations = self._item, self._simulator.equations
        self._stage.check_keepable(self._objects.now if self._stimuli else self._stage.start)
        network = network_after(item, self._output(), equations, self._objects.now)
        # Without the stage's own stimuli, no episode has been shown.
        return network if self._stimuli else replace(network, episodes=item.network.episodes)

    def _output(self) -> SimulationOutput:
        """Give the output of a program that has ended now."""
        model = self._stage.experiment.model
        blueprint = replace(self._blueprint, saved=self._blueprint.saved or ["ee"])
        ending = {"t_next_sequence": MS.si(self._objects.now * model.dt + model.lead)[0]}
        outputs = self._objects.state(blueprint.saved, ending) | {"run.seconds": np.zeros(1)}
        if outputs["ee.w"].size != self._item.network.pre.size:
            raise InputError("ee has gained synapses; make a tm.Network from its i, j and w")
        return unpack([self._item], blueprint, outputs)[0]
