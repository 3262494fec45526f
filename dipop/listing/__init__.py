"""The listings of the main processor and the post-processor, and their other text files."""
