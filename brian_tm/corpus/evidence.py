"""Which songs are evidence of their own, and which may be held out for scoring.

A short song may come many times by chance. A long one hardly can, so its second occurrence is a
copy: it says nothing new about the singer, and would leak if it were held out.
"""

import itertools
import math
import statistics
from collections import Counter

from ..formats.notation import Elements, Repertoire
from .contexts import Automaton

# A singer with so few different songs may well repeat each of them.
SMALL_REPERTOIRE = 20
# A song is too improbable to recur if fewer than this many such repeats are expected in a file.
EXPECTED_REPEATS = 0.01
# So many improbable songs tell how often the whole file has been copied.
ENOUGH_TO_TELL = 5
# A file contains earlier material if this share of its improbable songs was heard before.
OVERLAP = 0.1
GOLDEN = (math.sqrt(5) - 1) / 2


def improbable_songs(songs: Repertoire, earlier: Repertoire, max_states: int) -> set[Elements]:
    """Find the songs of a file that chance would not bring twice. Empty if none has come twice.

    Each different song counts once in the estimate, so that copies cannot make themselves likely.
    """
    different = dict.fromkeys([*earlier, *songs], 1)
    if len(different) <= SMALL_REPERTOIRE or songs.total() + len(earlier) == len(different):
        return set()
    automaton = Automaton.of(different, max_states)
    paths = {song: automaton.path(song) for song in different}
    pairs = Counter(pair for path in paths.values() for pair in itertools.pairwise(path))
    visits = Counter(state for path in paths.values() for state in path)
    logs = {pair: math.log(count / visits[pair[0]]) for pair, count in pairs.items()}
    bound = math.log(EXPECTED_REPEATS / (songs.total() + earlier.total()) ** 2)
    return {s for s in songs if sum(logs[pair] for pair in itertools.pairwise(paths[s])) < bound}


def without_copies(songs: Repertoire, improbable: set[Elements]) -> Repertoire:
    """Count each improbable song once. If most of them were copied, the others were too."""
    counts = [songs[song] for song in improbable]
    copies = statistics.median_low(counts) if len(counts) >= ENOUGH_TO_TELL else 1
    return Counter(
        {song: 1 if song in improbable else max(1, round(n / copies)) for song, n in songs.items()}
    )


def left_out_as_copies(count: int) -> str:
    """Word the warning that so many songs were left out."""
    return (
        f"{count:,} songs are left out as copies, since long songs do not recur by chance; if the "
        "singer did repeat them, set task.copies=count"
    )


def unheard_before(songs: Repertoire, earlier: Repertoire, improbable: set[Elements]) -> Repertoire:
    """Leave out the songs that a network has heard in its earlier trainings.

    A probable song that was heard before may be a new rendition. It counts as one, unless the
    file shows that it contains the earlier material.
    """
    again = improbable & earlier.keys()
    contains_all = len(earlier) > SMALL_REPERTOIRE and earlier.keys() <= songs.keys()
    if contains_all or len(again) > OVERLAP * len(improbable):
        songs = songs - earlier
    return Counter({song: n for song, n in songs.items() if song not in again})


def spread_sample(songs: Repertoire, size: int) -> Repertoire:
    """Take songs from all over the list, in step with no period that it may have.

    No seed enters, so that a replay under another seed is scored against the same songs.
    """
    listed = list(songs.elements())
    ranked = sorted(range(len(listed)), key=lambda k: (k + 1) * GOLDEN % 1)
    return Counter(listed[k] for k in sorted(ranked[:size]))
