"""Writes the manual's lists of options and of JSON keys, from their declarations in the code.

    python scripts/make_reference.py

A test fails if the two pages are out of date.
"""

import importlib
import inspect
import pkgutil
import re
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import typer.main

from emulation.measurement import PARTS as EMULATION_PARTS
from topogen.cli import commands
from topogen.cli.groups import FIRST_HEADINGS, Flags
from topogen.cli.main import build_app
from topogen.files import write_text

FOLDER = Path(__file__).parents[1] / "docs" / "reference"
NOTICE = "<!-- Written by scripts/make_reference.py. Change the code, and run that script. -->\n\n"
PARTS = """
    topogen.results.summary:Size topogen.results.summary:PathLengths algorithms.routing.routes:Routes
    topogen.results.summary:Loads topogen:Design topogen.results.holdout:UnseenShare topogen:Holdout topogen:Rewiring
    topogen.results.weak_points:Connectivity topogen:ConnectivityCost topogen.results.weak_points:Reach
    topogen.results.weak_points:WeakPoints topogen.results.weak_points:LinkLoads topogen.results.windows:WindowPeaks
    topogen.results.windows:WindowList topogen.results.worst_loss:WorstLoss topogen.results.hardware:Circuits
    topogen.results.hardware:Lengths topogen.results.placement:Placement
    topogen:Run topogen:Measurement EMULATION topogen:Comparison topogen:Check topogen:Trace topogen:Statistics
    topogen.api.synthesize:SyntheticDemand topogen.api.synthesize:TrainingStep
    topogen.results:WrittenFiles topogen.results.diagnosis:Diagnosis
""".split()  # noqa: SIM905


def options_page() -> str:
    sections: dict[str, dict[tuple[str, ...], list[str]]] = defaultdict(
        dict, {name: {} for name in FIRST_HEADINGS}
    )
    for name, command in typer.main.get_command(build_app()).commands.items():  # type: ignore[attr-defined]
        keywords = _keywords(name)
        for flag in (each for each in command.params if each.param_type_name == "option"):
            spelling = ", ".join(f"`{each}`" for each in (*flag.opts, *flag.secondary_opts))
            spelling = spelling[:-1] + f" {flag.metavar}`" if flag.metavar else spelling
            default = "" if flag.default in (None, False, "") else f"`{flag.default}`".replace(".0`", "`")
            keyword = f"`{keywords[flag.opts[0]]}`" if flag.opts[0] in keywords else ""
            row = spelling.replace("|", " or "), flag.help, default, keyword
            sections[flag.rich_help_panel or FIRST_HEADINGS[1]].setdefault(row, []).append(name)
    lines = [
        "# Options\n",
        "`topogen COMMAND --help` shows the same for one command. In Python, an option is the keyword in the column",
        '"Python". The options for reading a trace are keywords of `read_trace`. [Commands](commands.md) has the rules',
        "that one line cannot hold.",
    ]
    for heading, rows in filter(lambda section: section[1], sections.items()):
        lines.append(
            f"\n## {heading}\n\n| Option | Meaning | Default | Python | Commands |\n|---|---|---|---|---|"
        )
        lines += [f"| {' | '.join(row)} | {', '.join(names)} |" for row, names in rows.items()]
    return NOTICE + "\n".join(lines) + "\n"


def _keywords(command: str) -> dict[str, str]:
    function = importlib.import_module(f"{commands.__name__}.{command}").command
    annotations = (each.annotation for each in inspect.signature(function).parameters.values())
    groups = (
        mark for each in annotations for mark in getattr(each, "__metadata__", ()) if isinstance(mark, Flags)
    )
    return {flag: keyword for group in groups for flag, (keyword, _) in group.by_flag().items()}


def keys_page() -> str:
    lines = [
        "# JSON keys\n",
        "With `--json`, every command but `shell` prints one JSON object on standard output. Progress and warnings go",
        "to standard error. In Python, the method `as_json()` of a result returns the same object.",
        "[Results](results.md) describes the nested keys.",
    ]
    for part in _parts():
        when, _, keys = (inspect.getdoc(part.as_json) or "").partition("\nKeys:\n")
        entries = re.findall(r"^    (\w+): (.*(?:\n        .*)*)", keys, re.MULTILINE)
        if entries:
            lines.append(f"\n**{' '.join(when.replace('``', '`').split())}**\n\n| Key | Meaning |\n|---|---|")
            lines += [
                f"| `{key}` | {' '.join(meaning.replace('``', '`').split())} |" for key, meaning in entries
            ]
    return NOTICE + "\n".join(lines) + "\n"


def _parts() -> Iterator[Any]:
    for name in PARTS:
        yield from EMULATION_PARTS if name == "EMULATION" else [pkgutil.resolve_name(name)]


PAGES = {FOLDER / "options.md": options_page, FOLDER / "keys.md": keys_page}

if __name__ == "__main__":
    for path, page in PAGES.items():
        write_text(path, page())
