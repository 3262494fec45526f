"""A simulator of a GPS campaign, for want of the 1985 data: broadcast messages, raw phases and weather files."""
