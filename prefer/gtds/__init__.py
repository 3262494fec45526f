"""A small stand-in for GTDS, the batch program that made PREFER's input tapes. It is not a port.

It simulates tracking of a true orbit, fits a nominal orbit to it with other forces, and writes the
observation save file and the ORBIT file. Its input is a scenario in TOML.
"""
