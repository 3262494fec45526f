"""CSLIP: `detection` finds the breaks in phase, and `repair` mends them or makes pseudo-satellites."""
