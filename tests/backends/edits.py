"""A grammar of valid Brian2 edits, from which seeded tests draw whole groups of neurons."""

import random

# A word in braces is drawn from its own list. Plain forms are repeated, since only they can sleep.
GRAMMAR = {
    "constant": ["0.37", "1.3", "2.9", "7.1"],
    "small": ["0", "1", "2"],
    "wait": ["0", "12.3", "150", "333.3"],
    "step": ["0", "64", "1025", "4321"],
    "order": [">", ">=", "<", "<="],
    "index": ["neuron", "element", "i", "N"],
    "draw": ["rand()", "randn()", "poisson(0.5)"],
    "steady": ["{constant}", "gain", "count", "({index} % 3)", "int({index} > 40)", "sin({index})"],
    "linear": ["v/mV", "v/mV", "(v - u)/mV", "{constant}*u/mV", "(v/mV + {steady})", "(-v/mV)"],
    "number": [
        *["{linear}", "{steady}"] * 3,
        *["{draw}", "(t/second)", "int({simple})", "abs({linear})", "({steady}*{linear})"],
        "({linear} + {number})",
    ],
    "timer": [
        "t {order} last + {wait}*ms",
        "t_in_timesteps {order} {step}",
        "t {order} {wait}*ms",
    ],
    "simple": [
        *["{linear} > {constant}", "{linear} {order} {constant}", "{timer}"] * 2,
        "t == {wait}*ms",
        "t_in_timesteps == {step}",
        "t_in_timesteps % 1500 == 1400",
        "{steady} == {small}",
        "{steady} != {small}",
    ],
    "truth": [
        *["{simple}"] * 4,
        *["above", "above == 1", "above != 0", "above == 0", "above + above > 1", "2*above > 1"],
        *["level {order} {constant}", "{number} {order} {constant}", "whole == {small}"],
        *["int({simple}) == {small}", "rand() < 0.0002", "randn() > 3.5"],
        *["not ({truth})", "({truth}) and ({truth})", "({truth}) or ({truth})"],
    ],
    "input": [
        *["0"] * 5,
        "{steady}",
        "{steady}",
        "3*{draw}",
        "level",
        "int({timer})",
        "int(above)",
    ],
    "statement": [
        *[""] * 5,
        "v = int({timer})*mV + int(not {timer})*v",
        "held = t < last + {wait}*ms; v = int(not held)*v",
        "v += int({truth})*0.01*mV",
        "off = {steady} {order} {constant}; v = int(off)*mV + int(not off)*v",
        "gain += 0.001*above",
        "u += 0.02*mV*(poisson(2) - poisson(2))",
        "u += 0*{number}*mV",
    ],
    "reset": [
        "v = 0*mV",
        "v = clip({number}, -5, 5)*mV",
        "u -= {constant}*mV",
        "gain = {number}",
        "drive = -2",
    ],
    "weight": ["{constant}", "8", "8", "8*rand()", "(j % 9)", "(3*i + N_post/30)", "element_post"],
    # Only a factor that is the same for a whole subpopulation lets it sleep.
    "factor": [
        *["{constant}", "{constant}", "(element_post % 3)", "cos(t/ms)", "int(kick_pre > 0)"] * 2,
        *["(j % 2)", "int(neuron_post != 70)", "rand()", "(1 + gain_post)", "cos(v_post/mV)"],
    ],
    "noise": [
        *["u_post += {factor}*kick_pre*0.03*mV", "drive_post = 3*{factor}*kick_pre"] * 3,
        "jump = {factor}*kick_pre; u -= jump*0.03*mV; drive = jump",
        "v_post += {factor}*kick_pre*0.03*mV",
        "u_post = {factor}*kick_pre*mV",
        "drive_post += {factor}*kick_pre*0.01",
        "gain_post = {factor}*kick_pre",
        "unused = {factor}; u_post += kick_pre*0.03*mV",
    ],
}
# Only the first few spikes of a neuron count, or a condition that always holds would fill memory.
GROUP = """
[{name}]
model = '''
dv/dt = (u - v + ({input} + drive)*mV)/(10*ms) : volt
du/dt = -u/(40*ms) : volt
above = {simple} : boolean
level = {linear} + {steady} : 1
whole = int({linear}) : integer
gain : 1
drive : 1
last : second
count : integer
'''
each_step = "{statement}"
spike.condition = "({truth}) and count < 5"
spike.reset = "{reset}; last = t; count += 1"

[to_{name}]
on_pre = "u_post += {weight}*mV"
"""
NOISE = """
[noise_to_{name}]
on_pre = "{noise}"
"""
# Each subpopulation's source, which is silent in some steps.
BACKGROUND = """
[background]
model = "kick : 1"
each_step = "kick = 0; kick += (poisson(1) - poisson(1))"
spike.condition = "kick != 0"
"""


class _Words(dict):
    """Expands each word anew wherever it stands."""

    def __missing__(self, word):
        return self["rng"].choice(GRAMMAR[word]).format_map(self)


def random_group(seed, noisy=False):
    """Give the name and the equations of one group, and of the synapses that reach it."""
    name = f"case{seed}"
    return name, (GROUP + NOISE if noisy else GROUP).format_map(
        _Words(name=name, rng=random.Random(seed))
    )


def preset_with(groups):
    """Give the paper's preset with these groups added. Most blocks straddle two subpopulations."""
    group = '{ size = 36, per = "subpopulation", recorded = true }'
    sources = {"to": "stimulus", "noise_to": "background"}
    return "\n".join(
        [
            'base = "2023"\n[mechanisms]\nedits = "always"\n[groups]',
            *(f"{name} = {group}" for name in groups),
            "[projections]",
            *(
                f'{kind}_{name} = {{ source = "{source}", target = "{name}", '
                'wiring = "within_subpopulation" }'
                for name, equations in groups.items()
                for kind, source in sources.items()
                if f"[{kind}_{name}]" in equations
            ),
        ]
    )
