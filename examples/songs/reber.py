"""Print strings of the grammar of Reber (1967), between B and E: python reber.py > reber.txt

Each letter but those two occurs in two places of the grammar, so one letter of history is too few.
"""

import random

# From each node, the letters that leave it with equal chances, and where they lead.
GRAMMAR = {
    0: {"B": 1},
    1: {"T": 2, "P": 3},
    2: {"S": 2, "X": 4},
    3: {"T": 3, "V": 5},
    4: {"X": 3, "S": 6},
    5: {"P": 4, "V": 6},
    6: {"E": 7},
}


def string(rng: random.Random) -> list[str]:
    node, letters = 0, []
    while node in GRAMMAR:
        letters.append(rng.choice(list(GRAMMAR[node])))
        node = GRAMMAR[node][letters[-1]]
    return letters


def is_grammatical(letters: list[str]) -> bool:
    node = 0
    for letter in letters:
        node = GRAMMAR.get(node, {}).get(letter, -1)
    return node == len(GRAMMAR)


if __name__ == "__main__":
    generator = random.Random(1)
    for _ in range(1000):
        print(*string(generator))
