"""The parts of `run`: a job's steps, the files that sum them up, and many jobs at once."""
