"""`prepare celest`: the phase of an on-board GPS receiver as satellite-to-satellite range differences."""
