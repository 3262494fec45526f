"""The parts of `dump`: block maps, records with their fields, views of raw blocks, and the text that it prints."""
