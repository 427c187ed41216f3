"""The functions that `topogen` exports. Each checks its options, reads its inputs, works, and writes."""
