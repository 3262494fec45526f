"""ESPOD's tapes, in Philco words: ESD-TDR-64-395, section 3.7."""
