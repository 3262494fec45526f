"""NAVSIM: NAVPAC's receivers and data subsystem, simulated from the overview of them in NSWC/TR-81-180."""
