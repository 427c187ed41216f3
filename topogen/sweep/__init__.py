"""A sweep runs every combination of trace, algorithm, degree and seed, and writes tables and figures."""

RESULTS_FILE = "results.csv"
SUMMARY_FILE = "summary.md"
