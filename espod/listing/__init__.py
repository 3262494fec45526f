"""ESPOD's listing. No page of one survives: the report gives what was printed, and the messages, but not the form."""
