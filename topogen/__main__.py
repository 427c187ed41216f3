"""Makes ``python -m topogen`` the same as ``topogen``."""

from topogen.cli.main import main

if __name__ == "__main__":
    main()
