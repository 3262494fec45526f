"""Speed and memory. `make bench` prints them all; docs/performance.md holds the method."""
