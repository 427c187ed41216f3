# Importing topogen replaces this module with the real one. See topogen.name_clashes.
__import__("topogen.name_clashes").name_clashes.reload_shared(__name__)
