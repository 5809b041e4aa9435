"""Users' files of sequences, in and out. Nothing here knows an experiment.

`sources` finds the files, and `text`, `containers` and `objects` decode them within the `limits`.
The file of an annotation program is known to its class in `annotations`. Any other is recognised by
`delimited` and `forms`, and read by `lines`, `rows`, `wide` or `long`. Whatever has an element a
row becomes `Events`, which `splitting` makes into sequences. `observed` collects the sequences,
unless `plausibility` refuses them, and `event_table` gives them to users. `writing` goes the
other way.
"""
