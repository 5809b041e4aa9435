"""Users' files of sequences, in and out. Nothing here knows an experiment.

`sources` finds the files, and `text`, `containers`, `objects` and `delimited` make a `Table` of
each. Its columns get their roles from the settings (`stated`), from a program's format
(`annotations`), or else from `guessing`. By these roles, `rows` reads whole sequences, or `events`
reads an element a row, which `splitting` joins. `dispatch` takes a file through these steps, and
`observed` collects the sequences of all. `trials` reads choices with their rewards instead.
`writing` goes the other way.
"""
