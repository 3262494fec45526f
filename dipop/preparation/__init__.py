"""`prepare dipop`: RINEX files and orbits as a job of ORDAP, the preprocessors and DIPOP. None of it is original.

`inputs` reads the files, `reduction` suits each station's phases to the model of 1989, `sessions` chooses the arcs
and the baselines, `controls` writes the two control files, and `job` puts them together.
"""
