"""The CSV that NetBox imports as cables."""

from topogen.escaping import for_spreadsheet, write_spreadsheet
from topogen.exports import Job, cables, warn_of_unnamed_ports
from topogen.hardware import cable_length

COLUMNS = (*(f"side_{side}_{part}" for side in "ab" for part in ("device", "type", "name")), "status")
INTERFACE = "dcim.interface"


def write(job: Job) -> None:
    network = job.design.network
    network.check_fit()
    warn_of_unnamed_ports(
        job, "NetBox gets their numbers, which must be the names of its interfaces", every=True
    )
    has_lengths = job.has_positions
    rows = []
    for cable in cables(network):
        row: list[str] = []
        for switch, port in cable.plugs:
            row += [network.labels[switch], INTERFACE, job.hardware(switch).port_name(port)]
        length = cable_length(job.hardware(cable.near), job.hardware(cable.far))
        measured = ["", ""] if length is None else [f"{length:.2f}", "m"]
        rows.append([*row, "planned", *(measured if has_lengths else [])])
    if changed := next((cell for row in rows for cell in row if for_spreadsheet(cell) != cell), None):
        job.warn(f"{changed!r} gets an apostrophe in front, so that it is no formula; remove that for NetBox")
    write_spreadsheet(job.path, (*COLUMNS, *(("length", "length_unit") if has_lengths else ())), rows)
