"""Two timed songs as many programs would save them, and files that cannot be read without help."""

import json

TWO_SONGS = ["a b c", "a b d"]
EVENTS = [(1, 1.0, "a"), (1, 1.2, "b"), (1, 1.4, "c"), (2, 6.0, "a"), (2, 6.2, "b"), (2, 6.4, "d")]
WORDS = {"a": "walk", "b": "rear up", "c": "groom", "d": "dig"}
NUMBERS = {"a": 10, "b": 12, "c": 17, "d": 3}
# The labels of both songs, in each of the three alphabets.
SONGS = ["a b c a b d", "walk rear_up groom walk rear_up dig", "10 12 17 10 12 3"]


def rows(header, pattern):
    lines = [header] if header else []
    for row, (n, t, e) in enumerate(EVENTS):
        end = round(t + 0.1, 1)
        times = {"ms": round(1000 * t), "end_ms": round(1000 * end)}
        times |= {"clock": f"00:00:{t:06.3f}", "end_clock": f"00:00:{end:06.3f}"}
        labels = {"e": e, "word": WORDS[e], "number": NUMBERS[e]}
        lines.append(pattern.format(row=row, n=n, t=t, end=end, **times, **labels))
    return "\n".join(lines)


def raven(header, pattern):
    own = "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\t"
    return rows(own + header, "{row}\tSpectrogram 1\t1\t{t}\t{end}\t900\t" + pattern)


SPELLINGS = {
    "ELAN": rows("", "default\t\t{clock}\t{t}\t{end_clock}\t{end}\t00:00:00.100\t0.1\t{word}"),
    "ELAN in ms": rows("", "syll\tP1\t{ms}\t{end_ms}\t100\t{number}"),
    "ELAN with files": rows(
        '"#file:///a.eaf -- Monday"', "s\t\t{t}\t{end}\t{e}\tf{n}.eaf\t/f{n}.eaf"
    ),
    "ELAN by tier": rows(
        "Begin Time - msec\tEnd Time - msec\tsyll\tnotes\tFile", "{ms}\t{end_ms}\t{word}\t\tx.eaf"
    ),
    "BORIS": rows(
        "Observation id,Source,Time offset (s),Subject,Behavior,Behavior type,Time,Image index",
        "o{n},x.mp4,0,,{word},START,{t},7\no{n},x.mp4,0,,{word},STOP,{end},NA",
    ),
    "BORIS, aggregated": rows(
        "Observation id,Subject,Behavior,Behavior type,Start (s),Stop (s),Duration (s)",
        "o1,m{n},{word},STATE,{t},{end},0.1",
    ),
    "Raven, numbers beside notes": raven("Individual\tAnnotation\tNotes", "red\t{number}\tfaint"),
    "Raven, measured": raven("Delta Time (s)\tBegin Path\tSpecies", "0.1\t/{n}.wav\t{e}"),
    "Raven, without selections": rows(
        "Begin Time (s)\tEnd Time (s)\tBegin File\tFile Offset (s)\tAnnotation",
        "{t}\t{end}\tf{n}.wav\t0.{ms}\t{e}",
    ),
    "TextGrid": rows(
        'File type = "ooTextFile" "TextGrid" 0 9 1 "IntervalTier" "a" 0 9 6', '{t} {end} "{e}"'
    ),
    "Praat's table": rows("tmin\ttier\ttext\ttmax", "{t}\tsyl\t{e}\t{end}"),
    "BIDS": rows("onset\tduration\ttrial_type", "{t}\t0.1\t{word}"),
    "on and off": rows("time,event,state", "{t},{word},on\n{end},{word},off"),
    "Audacity with spaces": rows("", "{t} {end} {word}"),
    "label first": rows("", "{word}\t{t}\t{end}"),
    "file first": rows("", "r{n}.wav,{t},{end},{e}"),
    "decimal commas": rows("", "{t};{end};{number}").replace(".", ","),
    "clocks": rows("", "{clock},{end_clock},{e}"),
    "pandas": rows(",0,1,2", "{row},{t},{end},{e}"),
    "numbered motifs": rows("onset,offset,motif", "{t},{end},{number}"),
    "a speaker": rows("start,end,speaker,annotation", "{t},{end},bob,{e}"),
    "t_min": rows("t_min,t_max,label", "{t},{end},{e}"),
    "one trial": rows("trial,onset,offset,label", "1,{t},{end},{e}"),
    "microsecond onsets": rows("onset_us,label", "{ms}000,{e}"),
    "bare onsets": rows("", "{t}\t{word}"),
    "JSON, wrapped": json.dumps(
        {"segments": [{"start": t, "end": t + 0.1, "label": e} for _, t, e in EVENTS]}
    ),
    "JSON of numbers": json.dumps([[t, t + 0.1, NUMBERS[e]] for _, t, e in EVENTS]),
}
DOUBTFUL = {
    "a fourth column": (rows("", "{t},{end},{e},0.9{row}"), "column 3 or column 4.*reading.column"),
    "two tiers": (
        rows("song\t\t1.0\t1.5\tS", "syll\t\t{t}\t{end}\t{e}"),
        "reading.tier.*song, syll",
    ),
    "unknown names": (rows("s,e,l", "{t},{end},{e}"), "look like times.*reading.column"),
    "milliseconds": (rows("start,end,label", "{ms},{end_ms},{e}"), "200 apart.*reading.time_unit"),
    "thousands": (rows("onset_ms;label", "{t}00;{e}"), "may be in thousands"),
    "no labels": (rows("rat_id,onset,label", "r1,{t},"), "no sequences found"),
    "no column of labels": (rows("rat_id,onset", "r1,{t}"), "no column holds labels"),
    "samples": (rows("onset_sample,label", "{ms},{e}"), "reading.time_unit"),
    "whole numbers in JSON": (f"[{rows('', '[{ms},{end_ms},{number}],')[:-1]}]", "time_unit"),
    "frames": (
        "\n".join(f"{k} {10 + k % 3}" for k in range(30)),
        "0 to 29 rise.*reading.id_column",
    ),
    "a number a line": (rows("", "{number}"), "each row is one element.*reading.form"),
    "an observer": (raven("Observer\tCluster", "JK\t{number}"), "'Observer' or 'Cluster'"),
    "a bar inside": ("s1|a b c\ns2|a b d", "separator is left inside 's1|a'"),
    "slashes inside": ("walk/rear up/groom\nwalk/rear up/dig", "reading.separator"),
    "prose": (
        "This folder holds the recordings that were made in spring\nAsk before you move any of "
        "them since some scripts depend on these paths\nLabels follow our own scheme unless noted",
        "hardly ever recur",
    ),
    "a stray quote": ('bout,label\n1,"a\n1,b\n2,"a\n2,c', "line 2: .*check the quotes"),
}
