"""Step 2: from text to rows, columns and numbers. The formats share these tools.

A CSV file goes through ``sample`` (its first rows), ``header`` (where the records begin), ``column_choice``
(which columns to use), ``rows`` (all the rows) and ``batches`` (cells become records).
"""
