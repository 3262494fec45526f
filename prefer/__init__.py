"""PREFER, the Precision Recursive Estimator For Ephemeris Refinement (user's guide, version 82.001).

`program` joins these parts.
Read: `deck`, by the declarations of `cards`; `nominal`, `tracking` and `ephemerides` for the tapes.
Compute: `filtering` and `estimation`.
Write: `listing`, `tapes`, `solution` and `notes`.
Beside them: `preparation`, `archival`, and the stand-in `gtds`.
"""
