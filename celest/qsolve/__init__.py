"""QSOLVE: the preliminary evaluation of satellite-to-satellite data, a pass at a time (NSWC/TR-81-180)."""
