"""All that is guessed about a file that neither a setting nor a program's format explains.

`header` finds the names of the columns, and `forms`, `columns`, `nameless` and `lines` give the
columns their roles. `separators` finds what stands between elements. Afterwards `plausibility`
doubts what was read, `unused` doubts what was not, and `cure` writes the settings for a doubt.
All of them ask `content` what a column's cells look like.
"""
