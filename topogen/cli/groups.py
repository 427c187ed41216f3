"""Groups of options: how commands share them, and how ``--help`` shows them.

To share options, declare them as the fields of a dataclass, and give the command a parameter of that type.
``--help`` lists the fields of ``EmulationOptions`` under "Emulation options", and so on.
For another heading, declare an option with ``options_under(heading)`` instead of ``typer.Option``.

Every file that a command is given is an input, and nothing can write over it while the command runs. A parameter
is a file if its value is a ``Path``, or its metavar is in ``FILE_METAVARS``. To declare a file that the command
writes, add ``WRITTEN`` to its annotation, as in ``Annotated[str, typer.Option(metavar="FILE"), WRITTEN]``.
"""

import dataclasses
import inspect
import re
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from pathlib import Path
from typing import Any

import typer
from typer.core import TyperCommand

from algorithms.option_names import spelled
from topogen.files import StrPath, input_paths, is_standard_output, protecting

FILE_METAVARS = {"FILE", "DESIGN", "TRACE", "TRACE..."}
WRITTEN = object()


def options_under(heading: str) -> Callable[[str, str], Any]:
    """Return a function that declares an option under this heading, from its metavar and its help text."""
    return lambda metavar, text: typer.Option(metavar=metavar, help=text, rich_help_panel=heading)


def add_command(app: typer.Typer, name: str, command: Callable[..., None]) -> None:
    """Register a command. Typer sees the fields of each dataclass, and the command gets the filled dataclass."""
    groups: dict[str, Any] = {}
    headings: dict[str | None, str] = {}
    parameters: list[inspect.Parameter] = []
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        if dataclasses.is_dataclass(parameter.annotation):
            groups[parameter.name] = parameter.annotation
            fields = inspect.signature(groups[parameter.name], eval_str=True).parameters
            words = re.findall("[A-Z][a-z]*", groups[parameter.name].__name__)
            headings |= dict.fromkeys(fields, " ".join(words).capitalize())
            parameters += fields.values()
        else:
            parameters.append(parameter)

    def run(**values: Any) -> None:
        with (
            spelled(
                flags={
                    "from_design": "--from",
                    "fail_links": "--fail-link",
                    "traffic": "--trace",
                    "topologies": "--topology",
                }
            ),
            _guarding_files(parameters, values),
        ):
            for key, group in groups.items():
                values[key] = group(
                    **{each.name: values.pop(each.name) for each in dataclasses.fields(group)}
                )
            command(**values)

    class GroupedHelp(TyperCommand):
        def format_options(self, ctx: Any, formatter: Any) -> None:
            sections: dict[str, list[tuple[str, str]]] = {"Arguments": [], "Options": []}
            for each in self.get_params(ctx):
                heading = getattr(each, "rich_help_panel", None) or headings.get(each.name, "Options")
                if row := each.get_help_record(ctx):
                    if each.param_type_name == "argument":
                        heading, row = "Arguments", (each.metavar or row[0], row[1])
                    sections.setdefault(heading, []).append(row)
            for heading in filter(sections.get, sections):
                with formatter.section(heading):
                    formatter.write_dl(sections[heading])

    keywords = [parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY) for parameter in parameters]
    run.__signature__ = inspect.Signature(keywords)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    app.command(name, cls=GroupedHelp, help=inspect.getdoc(command))(run)


@contextmanager
def _guarding_files(parameters: Sequence[inspect.Parameter], values: Mapping[str, Any]) -> Iterator[None]:
    """Protect a command's inputs. If it writes a file to standard output, print everything else on standard error."""
    inputs: list[StrPath] = []
    outputs: list[StrPath] = []
    for parameter in parameters:
        marks = getattr(parameter.annotation, "__metadata__", ())
        is_file = any(getattr(mark, "metavar", None) in FILE_METAVARS for mark in marks)
        for path in input_paths([values[parameter.name]]):
            if WRITTEN in marks:
                outputs.append(path)
            elif is_file or isinstance(path, Path):
                inputs.append(path)
    printing = redirect_stdout(sys.stderr) if any(map(is_standard_output, outputs)) else nullcontext()
    with protecting(inputs), printing:
        yield


def output_option(metavar: str, text: str) -> Any:
    return typer.Option("-o", "--output", metavar=metavar, help=text)
