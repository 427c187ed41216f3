"""The XML of ns-3's FlowMonitor. It lists the counters of all flows first, and then their addresses."""

import re
from collections.abc import Iterator

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.formats.xml_demands import OPENING, Collector, collect
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import Record, read_records

ROOT = re.compile(r"<FlowMonitor[\s>]")
TIME = re.compile(r"\+?(\d+\.?\d*(?:e[+-]?\d+)?)(s|ms|us|ns|ps|fs)", re.ASCII)
SECONDS = {"s": 1.0, "ms": 1e-3, "us": 1e-6, "ns": 1e-9, "ps": 1e-12, "fs": 1e-15}
# A lost packet is demand too, so the packets that were sent count.
COUNTERS = ("txPackets", "txBytes")


def recognises(file: TraceFile) -> bool:
    return bool(OPENING.match(file.text.head) and ROOT.search(file.text.head))


def read(file: TraceFile) -> Iterator[Batch]:
    return read_records(file, "flow-monitor", collect(_Flows(file)))


class _Flows(Collector[tuple[int, Record]]):
    def __init__(self, file: TraceFile) -> None:
        super().__init__(file)
        self._counters: dict[str | None, Record] = {}

    def opened(self, attributes: dict[str, str]) -> None:
        flow = attributes.get("flowId")
        match self.path:
            case [_, "flowstats", "flow"]:
                record: Record = {name: attributes.get(name) for name in COUNTERS}
                if time := TIME.fullmatch(attributes.get("timeFirstTxPacket", "")):
                    record["start"] = repr(float(time[1]) * SECONDS[time[2]])
                self._counters[flow] = record
            case [_, "ipv4flowclassifier" | "ipv6flowclassifier", "flow"] if flow in self._counters:
                ends = {name: attributes.get(name) for name in ("sourceAddress", "destinationAddress")}
                self.found.append((self.line(), ends | self._counters.pop(flow)))

    def closed(self, name: str, text: str) -> None:
        if len(self.path) == 1:
            self.file.log.skip("missing endpoint", len(self._counters))
