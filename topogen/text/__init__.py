"""From a path to text and cells. Traces, topologies and side tables are all read through this package.

The order is ``inputs`` (open), ``archives`` (unpack), ``workbooks`` (a sheet becomes CSV), ``decoding`` (UTF-8
lines) and ``splitting`` (cells). ``small_files`` takes all these steps for a file that fits in memory.
Nothing here knows what the cells mean.
"""
