"""The parts of the capture reader: the files, the records in them, and the packets in those."""
