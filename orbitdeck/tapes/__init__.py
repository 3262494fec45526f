"""What `dump`, the JSON form and `diff` share: a tape as logical records, each with its layout."""
