"""CELEST, Dahlgren's pass-matrix orbit program, as NSWC/TR-81-180 and NSWC/DL-TR-3939 describe it.

`deck` reads the cards. `orbgen`, `filtering`, `bsolvr` and `covar` are the four sections; `listing` and `tapes`
write, and `program` joins them. `datgen` simulates tracking.
"""
