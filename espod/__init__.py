"""ESPOD, the batch orbit determination program of the Spacetrack centre (ESD-TDR-64-395).

`program` joins these parts.
Read: `deck`, by the layouts of `cards`, and `preprocessor`, which makes a frozen Case of each case's cards and tapes.
Compute: `correction` and `ephemeris`.
Write: `listing`, `punch`, `tapes`, `solution` and `notes`.
Beside them: `preparation` and `archival`.
"""
