"""Users' files of sequences, in whatever form they have them. Nothing here knows an experiment.

`sources` finds the files, and `text`, `containers` and `objects` decode them. `delimited` and
`forms` recognise the form. The reader of that form (`lines`, `rows`, `wide`, `long` or
`annotations`) gives a `ParsedFile`, unless `ambiguity` refuses it. `observed` counts the sequences.
"""
