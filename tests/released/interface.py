"""Describes what users can program against, in whichever topogen is installed.

``record.py`` saves these descriptions for a release.
"""

import dataclasses
import importlib
import inspect
from collections.abc import Mapping

OUR_PACKAGES = ("algorithms", "controller", "emulation", "topogen")
DOCUMENTED_NAMES = [
    "controller.app:ShortestPaths.compute_tables",
    "controller.launch:load_framework",
    "controller.launch:serve",
    "controller.plan:Plan",
    "emulation.command:run_in_sandbox",
    "emulation.wiring:wiring_plan",
]
# The manual's examples of a new algorithm and a new format use these.
EXTENSION_NAMES = [
    "algorithms.completion:complete",
    "algorithms.designers:ALGORITHMS",
    "algorithms.designers:Algorithm",
    "algorithms.designers.request:Layout",
    "algorithms.designers.request:Request",
    "algorithms.errors:NoDesignError",
    "topogen.readers.files.trace_file:TraceFile.error",
    "topogen.readers.files.trace_file:TraceFile.report_format",
    "topogen.readers.files.trace_file:TraceFile.warn",
    "topogen.readers.formats:Reader",
    "topogen.readers.tables.batches:in_batches",
]
# Only that these exist is promised.
DOCUMENTED_VALUES = [
    "topogen.readers.formats:BINARY_READERS",
    "topogen.readers.formats:TEXT_READERS",
    "topogen.readers.tables.batches:Batch",
    "topogen.readers.tables.batches:ListedDemand",
]
# Of these classes, the manual names only some attributes.
DOCUMENTED_ATTRIBUTES = {
    "Grid": ["algorithms", "degrees", "ports", "seeds", "topologies"],
    "Limits": ["degrees", "hosts", "steiner_degree"],
    "Request": ["demand", "generator", "given_limits", "heaviest_first", "limits", "one_degree"],
    "Text": ["lines", "opening"],
    "TraceFile": ["error", "magic", "report_format", "stream", "text", "warn"],
    "Stream": [],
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
        if name.startswith("_"):
            continue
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


def imported(path):
    module, name = path.split(":")
    value = importlib.import_module(module)
    for part in name.split("."):
        value = getattr(value, part)
    return value


def python_names():
    import topogen

    paths = [*(f"topogen:{name}" for name in topogen.__all__), *DOCUMENTED_NAMES, *EXTENSION_NAMES]
    return {path: describe_name(imported(path)) for path in paths}


def _an_item(collection):
    return next(iter(collection.values() if isinstance(collection, Mapping) else collection), None)


def attribute_tree(value, known=()):
    """The public attributes of a result, at every depth. Results of a ``known`` class are described elsewhere."""
    kind = type(value)
    if isinstance(value, Mapping) or kind in (list, tuple):
        inside = _nested_tree(_an_item(value), known)
        return {"[]": inside} if inside else {}
    if kind.__module__.split(".")[0] not in OUR_PACKAGES:
        return {}
    public = [name for name in dir(value) if name[0] != "_" and name not in ("count", "index")]
    names = DOCUMENTED_ATTRIBUTES.get(kind.__name__, public)
    return {name: _nested_tree(getattr(value, name), known) for name in names}


def _nested_tree(value, known):
    return {} if type(value) in known else attribute_tree(value, known)


def missing_attributes(tree, value, place=""):
    missing = []
    for name, inside in tree.items():
        if name == "[]":
            missing += missing_attributes(inside, _an_item(value), f"{place}[]")
        elif hasattr(value, name):
            missing += missing_attributes(inside, getattr(value, name), f"{place}.{name}")
        else:
            missing.append(f"{place}.{name}")
    return missing


def json_shape(value):
    """The keys at every depth, with the type of each value. A list stands for its first item."""
    if isinstance(value, dict):
        return {key: json_shape(item) for key, item in value.items() if not key.isdecimal()}
    if isinstance(value, list):
        return {"[]": json_shape(value[0]) if value else {}}
    return {} if value is None else {bool: "boolean", str: "text"}.get(type(value), "number")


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
