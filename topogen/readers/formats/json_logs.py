"""JSON logs in which an object is not simply one record: Azure, Suricata, tshark, and lists inside an object."""

import re
from collections.abc import Iterator
from itertools import chain, islice
from typing import Any

from topogen.readers.columns.column_names import ColumnNames
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.json_documents import TRAFFIC_KEY
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import DEEPEST_KEY, Record, Records, field_paths, read_records, value_at
from topogen.text.log import quote

# A tuple of an NSG log of version 1 has eight fields. Version 2 and virtual network logs end with four counters.
AZURE_ENDS = ("time", "source", "destination", "source_port", "destination_port", "protocol", "direction")
AZURE_COUNTERS = ("source_packets", "source_bytes", "destination_packets", "destination_bytes")
AZURE_WIDTHS = (8, 13)
# The keys above a tuple that say which security group and which interface logged it.
AZURE_OBSERVERS = ("resourceId", "mac", "macAddress")
DEEPEST_TUPLES = 10
# Suricata reports a flow only when it has ended, so the first report may come late.
EVENTS_BEFORE_A_FLOW = 50_000
SURICATA = re.compile(r'"event_type"\s*:')
TSHARK = re.compile(r'"layers"\s*:\s*\{')
TSHARK_IP = {"ip": "ipv6", "ipv6": "ip"}


def read_log(file: TraceFile, objects: Records) -> Iterator[Batch]:
    head = file.text.head
    if '"flowTuples"' in head:
        tuples = (
            (line, _azure(file, line, *found)) for line, item in objects for found in _flow_tuples(item)
        )
        return read_records(file, "azure", tuples)
    if SURICATA.search(head) and '"flow_id"' in head:
        return _read_suricata(file, objects)
    if TSHARK.search(head):
        return read_records(file, "json", _packets(file, objects))
    return read_records(file, "json", _unwrapped(file, objects))


def _flow_tuples(value: Any, observer: str = "", depth: int = 0) -> Iterator[tuple[Any, str]]:
    """Yield each tuple, and who logged it."""
    if isinstance(value, dict):
        observer += "".join(str(value.get(key, "")) for key in AZURE_OBSERVERS)
    if isinstance(value, dict) and isinstance(value.get("flowTuples"), list):
        yield from ((text, observer) for text in value["flowTuples"])
    elif isinstance(value, dict | list) and depth < DEEPEST_TUPLES:
        for inner in value.values() if isinstance(value, dict) else value:
            yield from _flow_tuples(inner, observer, depth + 1)


def _azure(file: TraceFile, line: int, text: Any, observer: str) -> Record:
    cells = text.split(",") if isinstance(text, str) else []
    if len(cells) not in AZURE_WIDTHS:
        raise file.error(f"the flow tuple {quote(str(text))} does not have 8 or 13 fields; correct it", line)
    counters = zip(AZURE_COUNTERS, (cell or None for cell in cells[9:]), strict=False)
    record: Record = dict(chain(zip(AZURE_ENDS, cells, strict=False), counters))
    record["observation_point"] = observer + record["direction"]
    record["decision"] = "denied" if cells[7] == "D" else "allowed"
    return record


def _read_suricata(file: TraceFile, events: Records) -> Iterator[Batch]:
    """Other events, such as alerts, repeat their flow's counters so far. Only the flow's own event counts."""
    first: list[tuple[int, Record]] = []
    for line, event in islice(events, EVENTS_BEFORE_A_FLOW):
        first.append((line, event))
        if event.get("event_type") == "flow":
            break
    kinds = [event.get("event_type") for _, event in first]
    wanted = next((kind for kind in ("flow", "netflow") if kind in kinds), None)
    if wanted is None:
        if not file.options.weight:
            file.warn(
                "it does not begin with flow events, so each event counts once; log flows to count packets"
            )
        return read_records(file, "suricata", chain(first, events), "records")

    def flows() -> Records:
        for line, event in chain(first, events):
            if event.get("event_type") == wanted:
                yield line, event
            else:
                file.log.skip("not a flow event")

    return read_records(file, "suricata", flows())


def first_of_each(fields: list[tuple[str, Any]]) -> Record:
    """Build one of tshark's objects. It repeats a key or lists the values for a tunnel, with the outer one first."""
    record: Record = {}
    for key, value in fields:
        if TSHARK_IP.get(key) not in record:
            record.setdefault(key, value[0] if isinstance(value, list) and value else value)
    return record


def _packets(file: TraceFile, objects: Records) -> Records:
    """Leave out the index lines of ``-T ek``. Give IPv6 packets their addresses under the keys of IPv4."""
    for line, packet in objects:
        inner = packet.get("_source", packet)
        layers = inner.get("layers") if isinstance(inner, dict) else None
        if not isinstance(layers, dict):
            if packet.keys() != {"index"}:
                yield line, packet
            continue
        if isinstance(ipv6 := layers.get("ipv6"), dict) and not file.options.names_endpoints:
            layers["ip"] = {
                key.replace("ipv6", "ip"): value for key, value in layers.pop("ipv6", ipv6).items()
            }
        if isinstance(layers.get("frame"), dict) and "arp" in layers and not file.options.names_endpoints:
            file.log.skip("not IP")
        else:
            yield line, packet


def _unwrapped(file: TraceFile, objects: Records) -> Records:
    """If the first object only wraps a list of records, as ``{"flows": [...]}`` does, yield those."""
    first = list(islice(objects, 1))
    path = _list_of_records(file, first[0][1]) if first else None
    if path is None:
        return chain(first, objects)
    return (
        (line, record)
        for line, wrapper in chain(first, objects)
        for record in _listed(file, line, wrapper, path)
    )


def has_ends(file: TraceFile, record: Record) -> bool:
    names = ColumnNames([".".join(path) for path in field_paths(record)])
    source = file.options.source
    return bool(source in names.header if source and not source.isdecimal() else names.endpoints())


def lists_of_records(file: TraceFile, wrapper: Record) -> list[tuple[str, ...]]:
    found = []
    for path in field_paths(wrapper):
        value = value_at(wrapper, path)
        if len(path) <= DEEPEST_KEY and isinstance(value, list) and value and isinstance(value[0], dict):
            found += [path] * has_ends(file, value[0])
    return found


def _list_of_records(file: TraceFile, wrapper: Record) -> tuple[str, ...] | None:
    found = [] if has_ends(file, wrapper) else lists_of_records(file, wrapper)
    # A network's file lists its links beside its demands.
    traffic = [path for path in found if TRAFFIC_KEY.search(path[-1])] or found
    if len(found) > 1:
        file.warn(f"of its lists of records, only {quote('.'.join(traffic[0]))} is read")
    return traffic[0] if traffic else None


def _listed(file: TraceFile, line: int, wrapper: Record, path: tuple[str, ...]) -> list[Record]:
    records = value_at(wrapper, path) or []
    if not isinstance(records, list) or not all(isinstance(record, dict) for record in records):
        raise file.error(f"{'.'.join(path)} is not a list of objects; correct it", line)
    return records
