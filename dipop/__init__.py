"""DIPOP, for short GPS arcs and networks from carrier phase (UNB Technical Report 143). Lengths are in metres.

`program` joins these parts.
Read: `deck` for the control file; `inputs` for the files that it names.
Compute: `model` and `adjustment`.
Write: `listing`, `solution` and `notes`.
Beside them: `preparation`, `archival`, the programs `ordap`, `single`, `cslip`, `double` and `seven`, and the simulator
`gpssim`.
"""
