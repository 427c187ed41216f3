"""Limits the rate of every link, and finds the most traffic that the network then carries."""
