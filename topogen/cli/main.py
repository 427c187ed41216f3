"""The ``topogen`` command. Subcommands import large libraries only when they run, so ``--help`` is fast."""

import atexit
import gc
import importlib
import pkgutil
import sys
from typing import Annotated

import typer

from algorithms.errors import InputError, MachineError, TopogenError
from algorithms.processor import require_processor
from emulation.sandbox.sudo import returning_caches
from topogen.cli import commands
from topogen.cli.groups import add_command
from topogen.cli.output import print_error

INTERRUPTED = 130


def _show_version(wanted: bool) -> None:
    if wanted:
        from importlib.metadata import version

        print(f"topogen {version('dan-topogen')}")
        raise typer.Exit


def _root(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Print the version.")
    ] = False,
) -> None:
    """Design a datacenter topology for a traffic trace, and verify it in Mininet."""


def build_app() -> typer.Typer:
    app = typer.Typer(
        callback=_root,
        no_args_is_help=True,
        epilog="To start, try: topogen run TRACE --ports 9",
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 110},
    )
    for module in pkgutil.iter_modules(commands.__path__):
        command = importlib.import_module(f"{commands.__name__}.{module.name}").command
        add_command(app, module.name, command)
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run a command and exit with its code."""
    if arguments is None:
        # Python's last search for garbage takes Numba's objects apart one by one, which is a third of a short
        # command. Only our own process may skip it, because it also closes the files that a script left open.
        atexit.register(gc.freeze)
    try:
        require_processor()
        with returning_caches():
            build_app()(arguments, prog_name="topogen")
    except TopogenError as error:
        _fail(str(error), error.exit_code)
    except MemoryError:
        _fail("out of memory; use a smaller trace, or a machine with more memory", MachineError.exit_code)
    except OSError as error:
        place = f"{error.filename}: " if error.filename else ""
        _fail(f"{place}{error.strerror or error}", InputError.exit_code)
    except KeyboardInterrupt:
        sys.exit(INTERRUPTED)


def _fail(message: str, code: int) -> None:
    print_error(f"error: {message}")
    sys.exit(code)
