"""Many runs, compared: a row for each, a summary for each defender, and one page."""
