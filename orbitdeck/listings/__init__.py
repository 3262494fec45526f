"""Comparing listings: exactly, or with a scan of a printout."""
