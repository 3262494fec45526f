"""SAMSAP, the SATRACK multiple satellite processor (NSWC/DL-TR-3939).

`deck` and `inputs` read. `expansion` (steps 2-7), `navigation` (8-11, 19), `elimination` (12-18) and `propagation`
(27-29) compute; `listing` and `tapes` (21-26) write. `program` joins them.
"""
