"""`prepare prefer`: on-board GPS or radar data as a deck and its input tapes. None of this was in the original."""
