"""Each score of songs, on a case that is small enough to work by hand."""

import math

import pandas as pd
import pytest
from helpers import SYNTAX, experiment

import brian_tm as tm
from brian_tm.analysis import ngram_distance
from brian_tm.model.stage import stage_of
from brian_tm.paradigms.repertoire.scores import score_table

# The bird: half of its songs are `a b c`, and half are `a b b c d e f g`.
BIRD = {"task.sequences": ["a b c", "a b b c d e f g"], "task.frequencies": [1, 1]}
SUNG = pd.DataFrame(
    {
        "song": ["a b c", "a b c", "a b b c d e f g", "a c", "a b b b b"],
        "ending": ["ended", "ended", "ended", "died", "endless"],
    }
)


def entropy(*counts):
    """In bits, times the number of cases."""
    return sum(n * math.log2(sum(counts) / n) for n in counts)


# A distance is one less the overlap. Each overlap adds the smaller share of each common item.
BY_HAND = {
    # Sung, of 16: ab 4, bc 3, bb 4, ac 1, and cd de ef fg. The bird, of 9: ab 2, bc 2, the rest 1.
    "2-gram distance": 1 - (2 / 9 + 3 / 16 + 1 / 9 + 4 / 16),
    # Sung, of 11: abc 2, abb 2, bbb 2, and bbc bcd cde def efg. The bird has seven, once each.
    "3-gram distance": 1 - (2 / 7 + 5 / 11),
    # From here on the bird has only those of its long song. The endless song adds others.
    "4-gram distance": 1 - 5 / 7,
    "5-gram distance": 1 - 4 / 5,
    "6-gram distance": 0,
    "7-gram distance": 0,
    "whole-song distance": 1 - (2 / 5 + 1 / 5),
    # Sung runs, of 17: a 5, b 2, bb 1, bbbb 1, c 4, and d e f g. The bird, of 10: a 2, c 2, else 1.
    "run-length distance": 1 - (2 / 10 + 1 / 10 + 1 / 17 + 2 / 10 + 4 / 17),
    # Four of five sung songs, and half of the bird's, have at most five elements.
    "song-length distance": 4 / 5 - 1 / 2,
    "mean song length": 21 / 5,
    # After a: b 4, c 1. After b: c 3, b 4. The other elements have one successor.
    "transition entropy": (entropy(4, 1) + entropy(3, 4)) / 16,
    # After a: as above. After the first b: c 2, b 2. After the second: c 1, b 1. Then only b.
    "context entropy": (entropy(4, 1) + entropy(2, 2) + entropy(1, 1)) / 16,
    "unheard transitions": 1 / 16,
    "joint steps": 0.125,
    "songs that died": 1 / 5,
    "endless songs": 1 / 5,
    "change in entropy": (entropy(4, 1) + entropy(3, 4)) / 16 - entropy(2, 1) / 9,
}


@pytest.fixture(scope="module")
def scores():
    # With these states, the first b, the second and the third are three contexts.
    states = ["<start>", "<end>", "a", "a b", "b", "c", "d", "e", "f", "g"]
    settings = experiment(SYNTAX, BIRD, {"task.states": states})
    stage = stage_of("replay", settings, 0)
    return score_table(stage, SUNG, pd.DataFrame({"joint": [True] + [False] * 7})).set_index(
        "measure"
    )


def test_every_score_of_the_network(scores):
    assert scores["network"].to_dict() == pytest.approx(BY_HAND)


def test_the_birds_own_scores(scores):
    own = {"mean song length": 5.5, "transition entropy": entropy(2, 1) / 9}
    own["context entropy"] = entropy(1, 1) / 9
    assert scores["heard"].to_dict() == pytest.approx(dict.fromkeys(BY_HAND, 0) | own)


def test_no_chain_sings_a_transition_that_was_not_heard(scores):
    assert list(scores.loc["unheard transitions", ["markov_1", "markov_2", "contexts"]]) == [0] * 3


def test_the_distance_of_ngrams_is_their_total_variation():
    assert ngram_distance(["abab", "ab"], ["abb", "abb"], 2) == pytest.approx(0.5)
    assert ngram_distance(["abc"], ["abc", "abc"], 3) == 0
    assert ngram_distance(["ab"], ["abc"], 3) == 1


def test_songs_mean_the_same_as_texts_lists_or_counts():
    bird, expected = BIRD["task.sequences"], BY_HAND["2-gram distance"]
    lists = [song.split() for song in SUNG["song"]]
    letters = ["", *map("".join, lists)]
    for songs in (SUNG["song"], lists, letters, SUNG["song"].value_counts().to_dict()):
        assert ngram_distance(songs, bird, 2) == pytest.approx(expected)
    assert ngram_distance([[10, 2, 3]], ["10 2 3"], 2) == 0


@pytest.mark.parametrize("songs", ["a b c", SUNG, ["a b", math.nan], None], ids=type)
def test_what_is_no_list_of_songs_is_refused(songs):
    with pytest.raises(tm.InputError, match="songs: give a list of songs"):
        ngram_distance(songs, ["a b"], 2)
