"""PREFER, the Precision Recursive Estimator For Ephemeris Refinement (user's guide, version 82.001).

Data move one way: `cards` and `deck` make a Setup, `nominal` and `tracking` read the tapes, `filtering` and
`estimation` compute, and `listing`, `tapes` and `solution` write. `program` joins them.
"""
