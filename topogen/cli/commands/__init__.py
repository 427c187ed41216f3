"""Each module here is one subcommand, run by its function ``command``."""
