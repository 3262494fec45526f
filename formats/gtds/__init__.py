"""The files that GTDS and PREFER exchange, as the PREFER user's guide (version 82.001) lays them out."""
