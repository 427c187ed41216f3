"""Step 1: from a path to plain bytes or text. The order is inputs, archives, text, trace_file."""
