"""DATGEN: a data generation run, which simulates tracking for CELEST. Its original is known only by mention."""
