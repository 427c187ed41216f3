"""Describes what users can program against, in whichever topogen is installed.

To record a release, run this file with that release's Python: ``python interface.py FOLDER``.
"""

import dataclasses
import importlib
import inspect
import json
import subprocess
import sys
import tempfile
from pathlib import Path

DOCUMENTED_NAMES = [
    "controller.app:ShortestPaths.compute_tables",
    "controller.launch:load_framework",
    "controller.launch:serve",
    "controller.plan:Plan",
    "emulation.command:run_in_sandbox",
    "emulation.wiring:wiring_plan",
]

TRACE = "src,dst,weight\na,b,8\nb,c,4\na,c,2\nc,d,3\nd,e,5\ne,a,1\nb,e,1\n"
COMMANDS = {
    "inspect": "inspect {trace}",
    "synth": "synth zipf --nodes 8 -o {out}.csv",
    "design": "design {trace} --ports 4 -o {out}.json",
    "evaluate": "evaluate {design} {trace}",
    "export": "export {design} -o {out}.graphml",
    "compare": "compare {trace} --degrees 3 --algorithms ring --seeds 1 --workers 1 -o {out}",
}
EMULATING_COMMANDS = {
    "doctor": "doctor",
    "emulate": "emulate {design} {trace} --fail-link a,b --fail-link b,c",
    "run": "run {trace} --ports 4 -o {out}",
}


def command_options():
    """For each command, each argument's position and each flag's spelling, with its default."""
    import typer.main

    from topogen.cli.main import build_app

    root = typer.main.get_command(build_app())
    described = {}
    for name, command in {"topogen": root, **root.commands}.items():
        arguments = [each for each in command.params if each.param_type_name == "argument"]
        described[name] = {
            spelling: {"required": each.required, "default": repr(each.default), "is_flag": each.is_flag}
            for each in command.params
            if each not in arguments
            for spelling in each.opts + each.secondary_opts
        } | {f"argument {place}": {"required": each.required} for place, each in enumerate(arguments, 1)}
    return described


def parameters(function):
    described = {}
    for place, (name, each) in enumerate(inspect.signature(function).parameters.items()):
        required = each.default is each.empty and each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD)
        described[name] = {"required": required}
        if each.kind == each.POSITIONAL_OR_KEYWORD:
            described[name]["position"] = place
        if isinstance(each.default, str | int | float | tuple | None):
            described[name]["default"] = repr(each.default)
    return described


def describe_name(value):
    if isinstance(value, dict):
        return {key: {field: {} for field in entry._fields} for key, entry in value.items()}
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    if issubclass(value, Exception):
        return {
            "exit_code": getattr(value, "exit_code", None),
            "bases": {base.__name__: {} for base in value.__mro__},
        }
    fields = [field.name for field in dataclasses.fields(value)] if dataclasses.is_dataclass(value) else []
    members = {name: getattr(value, name, None) for name in [*fields, *dir(value)] if name[0] != "_"}
    attributes = {
        name: describe_name(member) if inspect.isfunction(member) or inspect.ismethod(member) else {}
        for name, member in members.items()
    }
    return {"parameters": parameters(value), "attributes": attributes}


def python_names():
    import topogen

    described = {}
    for path in [*(f"topogen:{name}" for name in topogen.__all__), *DOCUMENTED_NAMES]:
        module, name = path.split(":")
        value = importlib.import_module(module)
        for part in name.split("."):
            value = getattr(value, part)
        described[path] = describe_name(value)
    return described


def json_shape(value):
    """The keys at every depth, with the type of each value. A list stands for its first item."""
    if isinstance(value, dict):
        return {key: json_shape(item) for key, item in value.items() if not key.isdecimal()}
    if isinstance(value, list):
        return {"[]": json_shape(value[0]) if value else {}}
    return {} if value is None else {bool: "boolean", str: "text"}.get(type(value), "number")


def command_line(template, release, scratch):
    places = {"trace": release / "trace.csv", "design": release / "design.json", "out": scratch / "out"}
    return [*(word.format(**places) for word in template.split()), "--json"]


def broken_promises(released, current, place=""):
    """What a program written for ``released`` would miss in ``current``. Optional additions are fine."""
    if not isinstance(released, dict) or not isinstance(current, dict):
        return [] if released in (current, {}) else [f"{place} was {released!r}, and is {current!r}"]
    broken = [
        f"{place}/{key} is new and required"
        for key, entry in current.items()
        if key not in released and isinstance(entry, dict) and entry.get("required") is True
    ]
    for key, entry in released.items():
        if key not in current:
            broken.append(f"{place}/{key} is gone")
        elif not (key == "required" and entry is True):
            broken += broken_promises(entry, current[key], f"{place}/{key}")
    return broken


def record(release):
    import topogen
    from emulation.wiring import wiring_plan

    (release / "trace.csv").write_text(TRACE)
    ring = topogen.design(release / "trace.csv", ports=3, algorithm="ring")
    ring.save(release / "design.json")
    steiner = topogen.design(release / "trace.csv", ports=3, algorithm="steiner")
    steiner.save(release / "steiner-design.json")
    wiring_plan(steiner.network).save(release / "steiner-plan.json")
    keys = {}
    for name, template in (COMMANDS | EMULATING_COMMANDS).items():
        with tempfile.TemporaryDirectory() as scratch:
            words = [sys.executable, "-m", "topogen", *command_line(template, release, Path(scratch))]
            keys[name] = json_shape(json.loads(subprocess.run(words, stdout=subprocess.PIPE).stdout))
    for name, described in (("options", command_options()), ("python", python_names()), ("keys", keys)):
        lines = [f"{json.dumps(key)}: {json.dumps(entry)}" for key, entry in described.items()]
        (release / f"{name}.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
