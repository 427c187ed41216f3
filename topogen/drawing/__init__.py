"""Matplotlib drawing that the report, the sweeps and the exports share."""
