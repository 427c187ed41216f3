"""SONiC's table OCS_CROSS_CONNECT, with one file for each circuit switch."""

import json
import re
from collections import Counter
from contextlib import suppress
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

from algorithms.errors import InputError
from algorithms.model.demand import label_order
from algorithms.option_names import option
from topogen.exports import Job
from topogen.exports.cross_connects import Circuit, circuits_of
from topogen.files import check_side_file, is_stream, write_text, write_together
from topogen.hardware import Fibre

TABLE, MODULE = "OCS_CROSS_CONNECT", "sonic-ocs:sonic-ocs"
SIMPLEX_PORT = re.compile(r"0*([0-9]+)([AB]?)", re.IGNORECASE)
Table = dict[str, dict[str, str]]


def write(job: Job) -> list[Path]:
    new = _tables(circuits_of(job.design, "the design"))
    old = _tables(circuits_of(job.old, f"the design of {option('from_design')}")) if job.old else {}
    # A circuit switch with no circuit gets a file too, so that none from an earlier export stays.
    idle = (fibre.circuit_switch for each in job.design.hardware for fibre in each.fibres.values())
    names = sorted({*idle, *old}, key=label_order)
    writers = {}
    for name, path in zip(names, _paths(job, names), strict=True):
        table = new.get(name, {})
        if job.old:
            content: Any = _patch(old.get(name, {}), table)
        else:
            content = _as_yang(table) if job.format == "sonic-yang" else {TABLE: table}
        writers[path] = partial(write_text, text=json.dumps(content, indent=2) + "\n")
    write_together(writers)
    return list(writers)


def _tables(circuits: list[Circuit]) -> dict[str, Table]:
    """Without sides, port 1 is a pair of fibres: 1A takes the switch's light, and 1B gives it the other's."""
    tables: dict[str, Table] = {}
    uses: Counter[tuple[str, str]] = Counter()
    for one, other, _ in circuits:
        name = one.circuit_switch
        if (one.side is None) != (other.side is None):
            raise InputError(
                f"only one of the ports {one.circuit_port} and {other.circuit_port} of {name!r} has a side; "
                "give a side to all its ports, or to none"
            )
        for start, end in [(one, other)] if one.side else [(one, other), (other, one)]:
            a_side, b_side = _simplex_port(start, "A"), _simplex_port(end, "B")
            tables.setdefault(name, {})[f"{a_side}-{b_side}"] = {"a_side": a_side, "b_side": b_side}
            uses.update([(name, a_side), (name, b_side)])
    for (name, port), count in uses.items():
        if count > 1:
            raise InputError(f"{count} fibres go to port {port} of {name!r}; give each a port of its own")
    return tables


def _simplex_port(fibre: Fibre, side: str) -> str:
    match = SIMPLEX_PORT.fullmatch(fibre.circuit_port)
    if not match or match[2].upper() not in ("", fibre.side):
        raise InputError(
            f"SONiC calls its ports 1A, 1B, 2A and so on, but {fibre.circuit_switch!r} has the port "
            f"{fibre.circuit_port!r}; write its number as the circuit_port, and any A or B as the side"
        )
    return match[1] + side


def _as_yang(table: Table) -> dict[str, Any]:
    rows = [{"cross_connect_id": key, **sides} for key, sides in table.items()]
    return {MODULE: {TABLE: {f"{TABLE}_LIST": rows} if rows else {}}}


def _patch(old: Table, new: Table) -> list[dict[str, Any]]:
    """A JSON patch. SONiC's database has no empty table, so the first entry adds it and the last removes it."""
    if not (old and new):
        removal = [{"op": "remove", "path": f"/{TABLE}"}] if old else []
        return [{"op": "add", "path": f"/{TABLE}", "value": new}] if new else removal
    removals: list[dict[str, Any]] = [
        {"op": "remove", "path": f"/{TABLE}/{key}"} for key in old if key not in new
    ]
    additions = [{"op": "add", "path": f"/{TABLE}/{key}", "value": new[key]} for key in new if key not in old]
    return removals + additions


def _paths(job: Job, names: list[str]) -> list[Path]:
    if len(names) == 1:
        return [job.path]
    if is_stream(job.path):
        raise InputError(
            f"{job.path}: this format writes a file for each of the {len(names):,} circuit switches; "
            "give the name of a regular file"
        )
    parts = (quote(name, safe="", errors="surrogatepass") for name in names)
    paths = [job.path.with_name(f"{job.path.stem}.{part}{job.path.suffix}") for part in parts]
    for path in paths:
        check_side_file(path, job.inputs, is_ours=_has_only_cross_connects(path))
    return paths


def _has_only_cross_connects(path: Path) -> bool:
    with suppress(OSError, ValueError, TypeError, KeyError, AttributeError, RecursionError):
        content = json.loads(path.read_bytes() if path.is_file() else b"")
        if isinstance(content, list):
            return all(step["path"].startswith(f"/{TABLE}") for step in content)
        return len(content) == 1 and list(content.get(MODULE, content)) == [TABLE]
    return False
