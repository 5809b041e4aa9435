"""Print the songs of a made-up bird: python made_up.py > made_up.txt

After two to five introductory notes come motifs. One that begins with a ends with g, and one that
begins with e ends with h, but between lie b, c, a run of d, and f. So the last element of a motif
depends on one that came seven to ten places before.
"""

import random

INTRODUCTION = {2: 0.2, 3: 0.4, 4: 0.3, 5: 0.1}
RUN = {3: 0.15, 4: 0.4, 5: 0.35, 6: 0.1}
LAST = {"a": "g", "e": "h"}
AFTER = {
    "i": {"a": 0.8, "e": 0.2},
    "g": {"a": 0.25, "e": 0.65, "end": 0.1},
    "h": {"a": 0.6, "e": 0.1, "k": 0.3},
}


def song(rng: random.Random) -> list[str]:
    elements = ["i"] * rng.choices(list(INTRODUCTION), list(INTRODUCTION.values()))[0]
    while True:
        choices = AFTER[elements[-1]]
        (first,) = rng.choices(list(choices), list(choices.values()))
        if first not in LAST:
            return elements + ["k", "k"] * (first == "k")
        (run,) = rng.choices(list(RUN), list(RUN.values()))
        elements += [first, "b", "c", *"d" * run, "f", LAST[first]]


if __name__ == "__main__":
    generator = random.Random(1)
    for _ in range(250):
        print(*song(generator))
