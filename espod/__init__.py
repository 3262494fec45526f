"""ESPOD, the batch orbit determination program of the Spacetrack centre (ESD-TDR-64-395).

`deck` splits the cards into cases. For each, `preprocessor` makes a frozen Case from its cards and tapes,
`correction` fits it and `ephemeris` predicts it; `listing`, `punch` and `tape7` write. `program` joins them.
"""
