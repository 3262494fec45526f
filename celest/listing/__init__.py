"""CELEST's listing. No page of one survives, so its form is ours."""
