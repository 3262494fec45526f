"""SINGLE: differences between satellites. DOUBLE and CSLIP share its `command`, `epochs` and `geometry`."""
