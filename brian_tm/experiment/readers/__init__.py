"""Users' sequences, in whatever form they have them.

A source (`sources`) is decoded (`text`, `containers`, `objects`) and its form recognised
(`delimited`, `forms`). One reader for each form (`lines`, `rows`, `wide`, `long`, `annotations`)
gives what it `found`, with any `doubts`, and `observed` makes a task of that.
"""
