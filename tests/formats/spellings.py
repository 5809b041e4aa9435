"""One task, `A F B D` once and `A F C E` twice, as many programs and people would save it."""

import gzip
import json

import pandas as pd

SONGS = [list("AFBD"), list("AFCE"), list("AFCE")]
EXPECTED = {"A F B D": 1, "A F C E": 2}
EVENTS = [(n, k, e, 2 * n + 0.11 * k) for n, s in enumerate(SONGS, 1) for k, e in enumerate(s)]
LONG = pd.DataFrame(EVENTS, columns=["bout", "position", "syllable", "onset"])


def rows(header, pattern, events=EVENTS):
    lines = (pattern.format(n=n, k=k, e=e, t=t, end=t + 0.08, ms=1000 * t) for n, k, e, t in events)
    return "\n".join([header, *lines]).lstrip("\n")


SPELLINGS = {
    "R vector": '"","x"\n"1","A F B D"\n"2","A F C E"\n"3","A F C E"',
    "R table": '"";"Var1";"Freq"\n"1";"AFBD";1\n"2";"AFCE";2',
    "R write.table": '"song" "n"\n"1" "A F B D" 1\n"2" "A F C E" 2',
    "R matrix": '"V1" "V2" "V3" "V4"\n"1" "A" "F" "B" "D"\n"2" "A" "F" "C" "E"\n'
    '"3" "A" "F" "C" "E"',
    "R lists": 'motif,n\n"c(""A"", ""F"", ""B"", ""D"")",1\n"c(""A"", ""F"", ""C"", ""E"")",2',
    "R padding": "X1,X2,X3,X4,X5\nA,F,B,D,NA\nA,F,C,E,NA\nA,F,C,E,NA",
    "value_counts": ",count\nAFBD,1\nAFCE,2",
    "read and saved again": "Unnamed: 0,0\n0,AFBD\n1,AFCE\n2,AFCE",
    "no index": "0,1,2,3\nA,F,B,D\nA,F,C,E\nA,F,C,E",
    "index, no header": "1,A,F,B,D\n2,A,F,C,E\n3,A,F,C,E",
    "ids, no header": "song1\tA F B D\nsong2\tA F C E\nsong3\tA F C E",
    "ids and colons": "mon: AFBD\ntue: AFCE\nwed: AFCE",
    "arrays": "sequence\n['A' 'F' 'B' 'D']\n('A', 'F', 'C', 'E')\n[A F C E]",
    "a list a line": '["A", "F", "B", "D"]\n["A", "F", "C", "E"]\n["A", "F", "C", "E"]',
    "spaced hyphens": "A - F - B - D\nA - F - C - E\nA - F - C - E",
    "bars": "bird,labels\nb1,A|F|B|D\nb1,A|F|C|E\nb2,A|F|C|E",
    "id and song": "id,bird,song,duration\n1,b1,AFBD,0.4\n2,b1,AFCE,0.5\n3,b1,AFCE,0.4",
    "total before the sequence": "rank,Motif,N\n1,AFBD,1\n2,AFCE,2\nTotal,,3",
    "named places": "first,second,third,fourth\nA,F,B,D\nA,F,C,E\nA,F,C,E",
    "free names": "cue,link,branch,finish,count\nA,F,B,D,1\nA,F,C,E,2",
    "song and places": "song,syl1,syl2,syl3,syl4\na,A,F,B,D\nb,A,F,C,E\nc,A,F,C,E",
    "a song a column": "song1,song2,song3\nA,A,A\nF,F,F\nB,C,C\nD,E,E",
    "titles": "sep=,\nMy finch,,,,\n,0,1,2,3\n0,A,F,B,D\n1,A,F,C,E\n2,A,F,C,E",
    "two headers": "Details,Values\nmotif,n\nAFBD,1\nAFCE,2",
    "a title above one column": "```\nMy finch\nsong\nAFBD\nAFCE\nAFCE\n```",
    "ids as floats": rows("bout,syllable", "{n}.0,{e}"),
    "uniq of a table": "      1 A,F,B,D\n      2 A,F,C,E\n      1 ",
    "JSON counts as text": '{"A F B D": "1", "A F C E": "2"}',
    "JSON counts, wrapped": json.dumps({"bird": "b1", "counts": EXPECTED}),
    "places in another order": "e4,e3,e2,e1\nD,B,F,A\nE,C,F,A\nE,C,F,A",
    "JSON in a fence": f"```json\n{json.dumps(SONGS)}\n```",
    "BSD uniq": "   1 AFBD\n   2 AFCE",
    "blank lines": "\n\n".join("\n".join(song) for song in SONGS),
    "sequence is the id": rows("sequence,label", "s{n},{e}"),
    "other names": rows("Strophe;Silbe", "{n};{e}"),
    "no names": rows("", "{n},{e}"),
    "two ids": rows("bird,bout,syllable", "b{n},1,{e}"),
    "an id in first rows only": rows("bout,label", "{n},{e}").replace("\n1,F", "\n,F"),
    "numbered rows": LONG.drop(columns="onset").rename_axis("id").to_csv(),
    "melted": LONG.drop(columns="onset").sort_values("position").to_csv(index=False),
    "shuffled": LONG.sample(frac=1, random_state=0).to_csv(),
    "positions alone": rows("pos,element", "{k},{e}"),
    "spaces": rows("bout syllable onset", "{n}  {e}  {t:.2f}"),
    "counted": "id,element,count\n" + "\n".join(f"{n},{e},{n}" for n, _, e, _ in EVENTS[:8]),
    "decimal commas": rows("Onset (s);Offset (s);Label", "{t:.2f};{end:.2f};{e}").replace(".", ","),
    "milliseconds": rows("label,onset_ms", "{e},{ms:.0f}"),
    "clock": rows("timestamp,event", "2026-01-02T10:00:0{t:.3f},{e}"),
    "a bird and times": rows("bird,time,label,frequency", "b1,{t:.2f},{e},{ms:.0f}"),
    "times, no header": rows("", "{t:.2f},{end:.2f},{e}"),
    "onsets, no header": rows("", "{t:.2f}\t{e}"),
    "Audacity, commas and frequencies": rows(
        "", "{t:.6f}\t{end:.6f}\t{e}\n\\\t500.0\t900.0"
    ).replace(".", ","),
    "crowsetta": rows(
        "label,onset_s,offset_s,onset_sample,offset_sample,notated_path,annot_path,sequence,annotation",
        "{e},{k}.1,{k}.2,,,{n}.wav,all.csv,0,{n}",
    ),
    "Raven, two views": rows(
        "Selection\tView\tChannel\tBegin Time (s)\tEnd Time (s)\tLow Freq (Hz)\tSpecies",
        "\n".join(f"{{n}}{{k}}\t{v} 1\t1\t{{t:.3f}}\t{{end:.3f}}\t900.5\t{{e}}" for v in "WS"),
    ),
    "short TextGrid of points": rows(
        'File type = "ooTextFile"\nObject class = "TextGrid"\n'
        '0\n9\n<exists>\n1\n"TextTier"\n"a"\n0\n9\n12',
        '{t:e}\n"{e}"',
    ),
    "JSON counts": json.dumps(EXPECTED),
    "JSON by id": json.dumps({f"song{n}": song for n, song in enumerate(SONGS)}),
    "JSON wrapped": json.dumps({"bird": "b1", "sequences": SONGS}),
    "JSON of a Series": pd.Series(["AFBD", "AFCE", "AFCE"]).to_json(),
    "JSON lines": LONG.to_json(orient="records", lines=True),
    **{
        f"JSON {o}": LONG.to_json(orient=o)
        for o in ("records", "columns", "split", "table", "index")
    },
    "Parquet": LONG.to_parquet(),
    "Parquet of lists": pd.DataFrame({"sequence": SONGS}).to_parquet(),
    "gzip": gzip.compress(LONG.to_csv().encode()),
}
