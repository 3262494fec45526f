"""SAMSAP, the SATRACK multiple satellite processor (NSWC/DL-TR-3939).

`program` joins these parts.
Read: `deck`, by the declarations of `cards`; `inputs` for the tapes.
Compute: `expansion` (steps 2-7), `navigation` (8-11, 19), `elimination` (12-18) and `propagation` (27-29).
Write: `listing`, `tapes` (21-26), `solution` and `notes`.
Beside them: `preparation`.
"""
