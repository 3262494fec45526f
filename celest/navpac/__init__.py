"""NAVPAC, the preprocessor: from the raw 48-bit words to passes of range differences (NSWC/TR-81-180)."""
