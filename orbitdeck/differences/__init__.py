"""The parts of `diff`: two listings exactly, a scan with a listing, and two tapes."""
