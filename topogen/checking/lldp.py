"""Reads the neighbours of switches, as ``lldpcli -f json show neighbors`` prints them. So does ``-f json0``."""

import json
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

from topogen.topologies.source import TopologyFile

START = re.compile(r'\s*\{\s*("(?:[^"\\]|\\.)*"\s*:\s*\{\s*)?"(lldp|local-chassis)"\s*:')
BLANKS = re.compile(r"\s*")
COMMAND = "lldpcli -f json show neighbors"


class Sighting(NamedTuple):
    """A neighbour on one interface. ``names`` has what may be the name of its port, the likeliest first.

    Its port id may be an index or an alias, and its description may be any text. So only ``is_sure`` says that the
    first of the names is an interface.
    """

    interface: str
    device: str
    names: tuple[str, ...]
    is_sure: bool


class Report(NamedTuple):
    """What one switch sees. ``switch`` is None if the file does not say which one that is."""

    file: TopologyFile
    switch: str | None
    sightings: list[Sighting]


def recognises(file: TopologyFile) -> bool:
    if not START.match(file.text):
        return False
    with file.parsing("JSON"):
        return not {"nodes", "links"} <= next(_documents(file.text)).keys()


def read(file: TopologyFile) -> list[Report]:
    """The output of ``show chassis`` may be in the file too. Or one object has each switch's output by its name."""
    with file.parsing(f"as the output of '{COMMAND}'"):
        documents = list(_documents(file.text))
        if len(documents) == 1 and documents[0].keys().isdisjoint(("lldp", "local-chassis")):
            return [Report(file, name, _sightings(each, file)) for name, each in documents[0].items()]
        names: list[str | None] = [
            _name(_one(each["local-chassis"])) for each in documents if "local-chassis" in each
        ]
        outputs = [_sightings(each, file) for each in documents if "lldp" in each]
    if not outputs:
        raise file.error(f"it has no neighbours; add the output of '{COMMAND}'")
    if len(outputs) != (len(names) or 1):
        raise file.error("it does not say which switch gave each output; give one file for each switch")
    return [Report(file, name, output) for name, output in zip(names or [None], outputs, strict=True)]


def _documents(text: str) -> Iterator[Any]:
    at, decoder = 0, json.JSONDecoder(strict=False)
    while (blanks := BLANKS.match(text, at)) and blanks.end() < len(text):
        document, at = decoder.raw_decode(text, blanks.end())
        yield document


def _one(value: Any) -> Any:
    """json0 has a list around every value."""
    return (value[0] if value else {}) if isinstance(value, list) else value


def _text(value: Any) -> str:
    value = _one(value)
    return str((value.get("value") if isinstance(value, dict) else value) or "")


def _named(value: Any, field: str) -> Iterator[tuple[str, Any]]:
    """json has a name as the key of an object, and json0 has it as a field. ``field`` is in every such object."""
    for item in value if isinstance(value, list) else [value]:
        is_flat = field in item and not (isinstance(item[field], dict) and field in item[field])
        yield from [(_text(item.get("name")), item)] if is_flat else item.items()


def _name(holder: Any) -> str:
    """A device that sends no name is known by its id, which is usually a MAC address."""
    name, chassis = next(_named(holder["chassis"], "id"))
    return name or _text(chassis["id"])


def _sightings(output: Any, file: TopologyFile) -> list[Sighting]:
    sightings = []
    for interface, about in _named(_one(output["lldp"]).get("interface", []), "chassis"):
        if "status" in about or about.get("via") == "unknown":
            raise file.error(f"these are the switch's own interfaces; give the output of '{COMMAND}'")
        port = _one(about.get("port", {}))
        kind, given, description = _one(port.get("id", {})).get("type"), port.get("id"), port.get("descr")
        # By default, lldpd sends a MAC address as the id, and the interface's name as the description.
        # SONiC's id is an alias, which may be the name of another port.
        fields = {"mac": [description], "ifname": [given, description]}.get(kind, [description, given])
        names = list(map(_text, fields))
        is_sure = kind == "ifname" or (kind == "mac" and " " not in names[0])
        sightings.append(Sighting(interface, _name(about), tuple(filter(None, names)), is_sure))
    return sightings
