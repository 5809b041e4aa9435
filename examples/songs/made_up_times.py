"""Give the made-up bird's songs their times: python made_up_times.py > made_up.csv

Each syllable has a duration and a gap before it, which vary by 5% and by 20%.
"""

import random
from pathlib import Path

# The median gap and duration of each syllable, in ms.
TIMES = {
    "i": (140, 45),
    "a": (110, 90),
    "e": (110, 60),
    "b": (20, 50),
    "c": (25, 130),
    "d": (22, 42),
    "f": (35, 75),
    "g": (15, 160),
    "h": (50, 100),
    "k": (70, 55),
}

if __name__ == "__main__":
    rng, songs = random.Random(1), Path(__file__).with_name("made_up.txt").read_text().splitlines()
    print("song,label,onset_s,offset_s")
    for number, song in enumerate(songs, 1):
        offset = 0.0
        for label in song.split():
            gap, duration = (time / 1000 for time in TIMES[label])
            onset = offset + gap * rng.lognormvariate(0, 0.2)
            offset = onset + duration * rng.lognormvariate(0, 0.05)
            print(f"{number},{label},{onset:.3f},{offset:.3f}")
