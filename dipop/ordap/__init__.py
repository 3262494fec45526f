"""ORDAP, the orbital data preprocessor of UNB Technical Report 143, chapter 3."""
