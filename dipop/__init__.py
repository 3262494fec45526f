"""ORDAP and DIPOP, UNB Technical Report 143: short GPS arcs, and networks, from double differences of carrier phase.

`ordap`, `single`, `cslip` and `double` are the preprocessors. For DIPOP itself, `deck` reads the control file,
`model` and `adjustment` solve, `listing` is the post-processor, and `program` joins them. Lengths are in metres.
"""
