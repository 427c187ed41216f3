"""Step 2: what the columns of any table mean, and how their numbers and times are read."""
