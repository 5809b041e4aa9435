"""What the name of a column suggests: the one vocabulary of the reader, `fit` and `compare`."""

import functools
import re
from collections import defaultdict
from collections.abc import Sequence
from fractions import Fraction

LABELS = "label syllable syl syll element event state symbol item behavior behaviour token stimulus"
INDIVIDUALS = "subject subj participant animal bird mouse rat monkey individual user patient worker"
CONDITIONS = "condition cond treatment genotype"
# The words for each hint. A word that stands twice has the later hint.
WORDS = {
    "subject": f"{INDIVIDUALS} {CONDITIONS}",
    # A whole sequence, or else its id; and a whole sequence, or else one element.
    "sequence": "sequence sequences seq motif motifs pattern patterns string song songs bout bouts "
    "phrase ngram",
    "labels": "labels syllables elements events states symbols items tokens",
    "label": f"{LABELS} action letter",
    # A label only for want of a better.
    "remark": "note notes call type text word phone unit name value species class category code",
    # The id of a sequence; of what holds many sequences; and of either.
    "id": "id trial run episode annotation block rendition sentence utterance",
    "source": "file filename recording bird subject animal session day date participant mouse "
    "individual user wav path condition channel",
    "group": "group case",
    "order": "position pos order step index idx rank frame frames",
    "onset": "onset onsets start begin time times t timestamp xmin tmin",
    "offset": "offset offsets end stop xmax tmax",
    "duration": "duration dur",
    "weight": "count counts n freq frequency frequencies probability prob p weight weights "
    "proportion prop percent percentage pct share fraction occurrences total",
}
HINTS = {word: hint for hint, words in WORDS.items() for word in words.split()}
# In a table of trials, the whole names of the columns in each role, the surest first.
TRIAL_WORDS = {
    "reward": "reward rewarded payoff feedback reinforcement outcome",
    "label": "choice chosen response action decision option arm outcome",
    "order": "trial",
    "id": "day date session run block",
    "cue": "cue situation",
    "subject": "realization sub pid",
}
REWARD_WORDS = dict.fromkeys(("true", "yes", "win", "won", "reward", "rewarded"), 1.0)
REWARD_WORDS |= dict.fromkeys(("false", "no", "loss", "lose", "lost", "unrewarded"), 0.0)
# These count only as a whole name.
NAMES = {"from": "onset", "to": "offset", "runlength": "duration", "runlengths": "duration"}
EDGES = dict.fromkeys(("start", "on", "begin", "onset"), "start")
EDGES |= dict.fromkeys(("stop", "off", "end", "offset"), "stop") | {"point": "point"}
TIMES = ("onset", "offset", "duration")
NUMBERING = {"id", "ids", "no", "nr", "num", "number", "idx", "index", "name"}
TIME_UNITS = {
    word: Fraction(seconds)
    for seconds, words in {
        "1": "s ss sec secs second seconds",
        "1e-3": "ms msec msecs millis millisec millisecond milliseconds",
        "1e-6": "us µs μs usec microsecond microseconds",
        "1e-9": "ns nanosecond nanoseconds",
        "60": "min mins minute minutes",
        "3600": "h hr hrs hour hours",
        "86400": "days",
    }.items()
    for word in words.split()
}
# Steps of a length that only the user knows.
SAMPLES = {"sample", "samples", "frame", "frames", "ind", "hz", "ticks", "bins", "beats"}
ORDINALS = "first second third fourth fifth sixth seventh eighth ninth tenth".split()


def words_of(name: str) -> list[str]:
    """Split a column's name into words: `onsetTime (ms)` has onset, time and ms."""
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower())


def without_unit(name: str) -> str:
    return re.sub(r"[(\[].*", "", name)


@functools.lru_cache(1000)
def hint_of(name: str) -> str | None:
    """Give what a column of this name probably holds: a key of `WORDS`, or "index"."""
    whole = words_of(without_unit(name))
    if not name or whole[:1] == ["unnamed"]:
        return "index"
    if "".join(whole) in ("tmin", "tmax", "xmin", "xmax"):
        return HINTS["".join(whole)]
    words = [word for word in whole if word not in (*TIME_UNITS, *SAMPLES)]
    if "".join(words) in NAMES:
        return NAMES["".join(words)]
    if set(words) <= NUMBERING and whole[:1] in (["frame"], ["frames"]):
        return "order"
    if not words:
        return "weight" if "%" in name else None
    *others, last = hints = [HINTS.get(word) for word in words]
    if not others:
        return last
    if words[0] in ("n", "num", "number", "count") or last == "weight":
        return _weight_unless_of_something_else(words, hints)
    if words[-1] in NUMBERING:
        return _numbered(others[-1], words[-1])
    times = ("source", *TIMES[::-1])
    if "delta" not in words and last in (*times, None) and set(hints) & set(times[1:]):
        hint = next(hint for hint in times if hint in hints)
        # `Begin File` names a file, but `File Offset (s)` does not.
        return None if hint == "source" and last != "source" else hint
    return "label" if last == "remark" and others[-1] in ("label", "remark") else last


def _weight_unless_of_something_else(words: list[str], hints: list[str | None]) -> str | None:
    """Take `n_songs` for a weight, but not `n_syllables` or `peak frequency`."""
    fillers = ("of", "rel", "relative", "observed", "num", "number", "times", "trials")
    kept = (hint for word, hint in zip(words, hints, strict=True) if word not in fillers)
    return "weight" if set(kept) <= {"weight", "sequence"} else None


def _numbered(what: str | None, word: str) -> str | None:
    if what in ("label", "remark"):
        return "label" if word == "name" else "remark" if word == "id" else "order"
    if what in ("sequence", "id"):
        return "id"
    if what == "group" or (what in (None, "subject") and word == "id"):
        return "group"
    return what if what in ("source", "subject") else None


def subject_kind(name: str) -> str | None:
    """Tell whether a column such as `rat_id` names an "individual" or a "condition"."""
    words = [word for word in words_of(without_unit(name)) if word not in NUMBERING]
    if words and hint_of(name) in ("source", "group", "subject"):
        if words[-1] in INDIVIDUALS.split():
            return "individual"
        if words[-1] in CONDITIONS.split() or set(words) - set(CONDITIONS.split()) == {"group"}:
            return "condition"
    return None


@functools.lru_cache(100)
def edge_of(cell: str) -> str | None:
    """Give "start", "stop" or "point" for a cell such as `on` or `State start`."""
    return EDGES.get(" ".join(word for word in words_of(cell) if word not in ("state", "event")))


def stated_unit(name: str) -> Fraction | None:
    """Give the unit of time that a column's name states, in seconds."""
    words = words_of(name)
    if words in (["t", "min"], ["x", "min"]):
        return None
    return next((TIME_UNITS[word] for word in words if word in TIME_UNITS), None)


def counts_samples(name: str) -> bool:
    return not SAMPLES.isdisjoint(words_of(name))


def numbered(name: str) -> tuple[str, int] | None:
    """Split a name into its stem and its number: `pos_2` is the second `pos`."""
    words = words_of(name)
    if words and words[0] in ORDINALS:
        return " ".join(words[1:]), ORDINALS.index(words[0])
    found = re.fullmatch(r"(\D*?)[\W_]*(\d{1,5})(?:st|nd|rd|th)?(\D*)", name.lower())
    return (found[1] + found[3], int(found[2])) if found else None


def positions(names: Sequence[str]) -> tuple[str, list[int]]:
    """Find columns such as e1, e2, e3, and give their stem and their places in order."""
    series = defaultdict(list)
    for place, name in enumerate(names):
        if (found := numbered(name)) and hint_of(found[0] or "x") not in TIMES:
            series[found[0]].append((found[1], place))
    for stem, members in sorted(series.items(), key=lambda item: -len(item[1])):
        numbers, places = zip(*sorted(members), strict=True)
        if len(numbers) > 1 and numbers[0] < 3 and numbers[-1] - numbers[0] == len(numbers) - 1:
            return stem, list(places)
    return "", []
