"""`prepare espod`: today's tracking data as a job of 1964. None of this was in the original.

`inputs` reads the files and punches the observation and sensor cards, `survey` finds an orbit, the noise and the
outliers, and `job` writes the decks and the tapes.
"""
