"""Step 1: a file of a trace, opened by ``topogen.text``, with its options and its log."""
