"""Makes a command's flags from the classes of options, and shows them in groups.

A parameter such as ``options: Annotated[Keywords, Flags(DesignOptions)]`` stands for all the options of that class.
The command gets their values unchecked, as keywords for the Python function, which checks them.

Every file that a command is given is an input, and nothing can write over it while the command runs. A parameter
is a file if its metavar is in ``FILE_METAVARS``. Add ``WRITTEN`` to the annotation of one that the command writes.
"""

import inspect
import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from dataclasses import dataclass, field
from typing import Annotated, Any

import typer
from typer.core import TyperCommand

from algorithms.option_names import spelled, usual_flag
from algorithms.options import Count, Declared, Number, Options, yes_or_no
from topogen.files import StrPath, input_paths, is_standard_output, protecting
from topogen.options.compare import COMPARED
from topogen.options.design import LIMITS
from topogen.options.evaluate import GENERAL

Keywords = dict[str, Any]

FILE_METAVARS = {"FILE", "DESIGN", "TRACE..."}
WRITTEN = object()
# The simple use comes first.
FIRST_HEADINGS = ("Arguments", GENERAL, LIMITS, COMPARED)


@dataclass(frozen=True)
class Flags:
    """The options of ``group``, or ``only`` some of them.

    ``renamed`` has other flags for some, and ``defaults`` has a default as the user would type it.
    """

    group: type[Options]
    only: Sequence[str] = ()
    renamed: Mapping[str, str] = field(default_factory=dict)
    defaults: Mapping[str, str] = field(default_factory=dict)

    def by_flag(self) -> dict[str, tuple[str, Declared]]:
        """The keyword and the declaration behind each flag."""
        return {
            self.renamed.get(name) or declared.option.flag or usual_flag(name): (name, declared)
            for name, declared in self.group.offered().items()
            if name in self.only or not self.only
        }


def add_command(app: typer.Typer, name: str, command: Callable[..., None]) -> None:
    """Register a command. Typer sees one parameter for each flag, even if two groups have it."""
    parameters: dict[str, inspect.Parameter] = {}
    groups: dict[str, dict[str, str]] = {}
    flags = {"traffic": "--trace"}
    for parameter in inspect.signature(command, eval_str=True).parameters.values():
        marks = [mark for mark in _marks(parameter) if isinstance(mark, Flags)]
        if not marks:
            parameters[parameter.name] = parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for mark in marks:
            for flag, (keyword, declared) in mark.by_flag().items():
                made = _parameter(flag, declared, mark.defaults.get(keyword))
                parameters.setdefault(made.name, made)
                groups.setdefault(parameter.name, {})[keyword] = made.name
                flags.setdefault(keyword, flag)

    def run(**values: Any) -> None:
        grouped = {each for group in groups.values() for each in group.values()}
        arguments = {key: value for key, value in values.items() if key not in grouped}
        for key, group in groups.items():
            given = (keyword for keyword, each in group.items() if values[each] != parameters[each].default)
            arguments[key] = {keyword: values[group[keyword]] for keyword in given}
        with spelled(flags=flags), _guarding_files(parameters, values):
            command(**arguments)

    run.__signature__ = inspect.Signature(list(parameters.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {key: parameter.annotation for key, parameter in parameters.items()}
    app.command(name, cls=_GroupedHelp, help=inspect.getdoc(command))(run)


def _parameter(flag: str, declared: Declared, typed_default: str | None) -> inspect.Parameter:
    option, default = declared
    kind: Any = {Count: int, Number: float}.get(type(option.check), str)
    spelling, text = flag, option.help
    if option.check is yes_or_no:
        kind = bool
        spelling = flag if default is False else f"{flag}/--no-{flag.removeprefix('--')}"
    if option.repeatable:
        kind, default, text = list[str], None, f"{text} Repeatable."
    shown = typer.Option(spelling, metavar=option.metavar or None, help=text, rich_help_panel=option.heading)
    return inspect.Parameter(
        "flag" + flag.replace("-", "_"),
        inspect.Parameter.KEYWORD_ONLY,
        default=default if typed_default is None else typed_default,
        annotation=Annotated[kind | None, shown, WRITTEN if option.file == "written" else None],
    )


class _GroupedHelp(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in FIRST_HEADINGS}
        for each in self.get_params(ctx):
            heading = getattr(each, "rich_help_panel", None) or GENERAL
            if row := each.get_help_record(ctx):
                if each.param_type_name == "argument":
                    heading, row = "Arguments", (each.metavar or row[0], row[1])
                sections.setdefault(heading, []).append(row)
        for heading in filter(sections.get, sections):
            with formatter.section(heading):
                formatter.write_dl(sections[heading])


def _marks(parameter: inspect.Parameter) -> tuple[Any, ...]:
    return getattr(parameter.annotation, "__metadata__", ())


@contextmanager
def _guarding_files(parameters: Mapping[str, inspect.Parameter], values: Mapping[str, Any]) -> Iterator[None]:
    """Protect a command's inputs. If it writes a file to standard output, print everything else on standard error."""
    inputs: list[StrPath] = []
    outputs: list[StrPath] = []
    for name, parameter in parameters.items():
        if WRITTEN in _marks(parameter):
            outputs += input_paths([values[name]])
        elif any(getattr(mark, "metavar", None) in FILE_METAVARS for mark in _marks(parameter)):
            inputs += input_paths([values[name]])
    printing = redirect_stdout(sys.stderr) if any(map(is_standard_output, outputs)) else nullcontext()
    with protecting(inputs), printing:
        yield
