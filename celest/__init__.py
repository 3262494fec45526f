"""CELEST, Dahlgren's pass-matrix orbit program (NSWC/TR-81-180 and NSWC/DL-TR-3939).

`program` joins these parts.
Read: `deck`, by the declarations of `cards`; `inputs` for the tapes.
Compute: `orbgen`, `filtering`, `bsolvr` and `covar`, which `sections` runs in turn.
Write: `listing`, `tapes`, `solution` and `notes`.
Beside them: `preparation`, the programs `navpac` and `qsolve`, and the simulators `datgen` and `navsim`.
"""
