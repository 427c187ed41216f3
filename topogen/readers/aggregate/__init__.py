"""Step 5: from batches of records to a demand.

``build_trace`` runs the step. ``filters`` keeps the usable records, ``labels`` and ``grouping`` turn their
ends into node numbers, and ``totals`` adds them up for each pair. ``hosts`` counts the hosts in each group.
"""
