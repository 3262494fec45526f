"""The text files of ORDAP and DIPOP. Only the control files are in UNB Technical Report 143; the rest are ours."""
