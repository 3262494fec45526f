"""The files that CELEST and SAMSAP exchange, as the appendices of NSWC/DL-TR-3939 lay them out."""
