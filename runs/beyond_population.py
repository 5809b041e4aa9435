"""Does the winner still take all when a recurrent population replaces the inhibitory neuron?"""

from common.command import main
from common.inhibition import compare, draw
from common.study import Script, Settings, Study, Tables

MODELS: dict[str, Settings] = {
    "1 neuron": {},
    "20": {"model.inhibitory_neurons": 20},
    "200": {"model.inhibitory_neurons": 200},
    "200, not recurrent": {"model.inhibitory_neurons": 200, "model.j_ii": "0 pA"},
}


def simulate(study: Study) -> Tables:
    return {"networks": compare(study, MODELS)}


SCRIPT = Script("beyond_population", simulate, draw)

if __name__ == "__main__":
    main(SCRIPT)
