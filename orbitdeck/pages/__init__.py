"""report.html and verify.html: each is one file that works offline."""
