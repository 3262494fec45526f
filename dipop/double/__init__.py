"""DOUBLE: differences between stations, with a priori ambiguities."""
