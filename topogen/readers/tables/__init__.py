"""Step 3: from text to rows and records. The formats share these tools.

A CSV file goes through ``sample`` (its first rows), ``header`` (where the records begin), ``rows`` (all the
rows) and ``batches`` (cells become records). The package ``columns`` chooses which columns to use.
"""
