"""Sweeps: traces by algorithms by degrees by seeds, and the tables and figures of the paper's section 6."""

DEFAULT_SEEDS = 3
RESULTS_FILE = "results.csv"
SUMMARY_FILE = "summary.md"
