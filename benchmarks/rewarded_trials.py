"""Time trials with rewards against those of replay. Run it on an idle machine."""

import statistics
import tempfile
from pathlib import Path

from singing import SYLLABLES, time_into, write_songs

ROUNDS = 3


def blocks(trials: int, option: str) -> list[str]:
    return ["--set", f'reinforcement.blocks=[{{trials={trials}, rewards={{"{option}"=0.5}}}}]']


def compare(network: Path, trials: int, option: str) -> None:
    """Take turns between both stages, and then play ten times the trials."""
    ratios = []
    for turn in range(ROUNDS):
        replay, rewards = (network.with_name(f"{network.name} {n} {turn}") for n in "ab")
        plain = time_into(replay, "replay", "replay", network, "--set", f"replay.trials={trials}")
        # Without learning both stages do the same work, as they have the same spikes.
        still = ["--set", "reinforcement.learning_rate=0", *blocks(trials, option)]
        rewarded = time_into(rewards, "no learning", "reinforce", network, *still)
        ratios.append(rewarded["reinforcement_s"] / plain["replay_s"])
    print(f"A trial costs {statistics.median(ratios):.2f} times as much as one of replay.")
    for more in (trials, 10 * trials):
        out = network.with_name(f"{network.name} {more}")
        time_into(out, f"{more:,} trials", "reinforce", network, *blocks(more, option))


def main(folder: Path) -> None:
    time_into(folder / "paper", "training", "train")
    compare(folder / "paper", 3000, "B")
    songs = write_songs(folder / "songs.txt", SYLLABLES)
    time_into(folder / "bird", "training", "train", "--preset", "syntax", "--sequences", songs)
    compare(folder / "bird", 300, " ".join(songs.read_text().split()[:2]))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
