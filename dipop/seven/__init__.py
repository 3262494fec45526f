"""The seven-parameter transformation between two sets of coordinates (UNB Technical Report 143, appendix 6)."""
