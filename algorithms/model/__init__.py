"""The data that everything else works on: the demand, the network and the port limits."""
