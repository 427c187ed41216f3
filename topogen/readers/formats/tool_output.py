"""The text that tcpdump, tshark and nfdump print for people. A pattern for each names the parts of a line."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from itertools import islice

from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch
from topogen.readers.tables.records import Record, Records, read_records
from topogen.text.log import quote

Lines = Iterator[tuple[int, str]]

LINES_TO_RECOGNISE = 200
# The rest of a line is a packet's content. Leaving it out keeps the patterns fast.
LONGEST_LINE = 1000
TIME = r"(?:\d{4}-\d\d-\d\d[ T])?\d\d:\d\d:\d\d(?:[.,]\d+)?|\d+[.,]\d+"
CLOCK = re.compile(r"(\d\d):(\d\d):(\d\d(?:[.,]\d+)?)")
AMOUNT = r"\d[\d.,]*(?: ?(?:bytes|[kKMGT](?:i?B)?)\b)?"
TIMED = re.compile(rf"(?:\s{{0,6}}\d+\s+| ?)(?:{TIME})\s")
COLOUR = re.compile(r"\x1b\[[\d;]*m")
IP_HEADER = re.compile(r"\(tos .*\)\s*$")


@dataclass(frozen=True)
class Tool:
    """A line that matches ``record`` is a record, and one that matches ``not_ip`` is skipped and counted.

    A line that matches ``remark`` is left out, and any other line is an error. ``host`` finds the host in an
    end that has a port. It is used if the top of the file matches ``has_ports``.
    """

    name: str
    record: str
    remark: str
    not_ip: str = "(?!)"
    host: str = "(?!)"
    has_ports: str = ""
    weight: str | None = None
    warning: str | None = None
    lines: Callable[[TraceFile, Lines], Lines] = lambda _, lines: lines

    def recognises(self, file: TraceFile) -> bool:
        if file.options.describes_a_table or not re.search("[>→]", head := file.text.head):
            return False
        lines = enumerate(map(_plain, islice(head.split("\n"), LINES_TO_RECOGNISE)))
        return any(re.match(self.record, text) for _, text in self.lines(file, lines))

    def read(self, file: TraceFile) -> Iterator[Batch]:
        if self.warning and not file.options.weight:
            file.warn(self.warning)
        return read_records(file, self.name, self._records(file), self.weight)

    def _records(self, file: TraceFile) -> Records:
        pattern, started = re.compile(self.record), False
        has_ports = re.search(self.has_ports, file.text.head) and not file.options.keep_labels
        host = re.compile(self.host) if has_ports else None
        for line, text in self.lines(file, ((line, _plain(text)) for line, text in file.text.lines())):
            if match := pattern.match(text):
                started = True
                yield line, _tidied(match.groupdict(), host)
            elif re.match(self.remark, text) or not text.strip(",;"):
                continue
            elif re.match(self.not_ip, text):
                file.log.skip("not IP")
            elif started:
                raise file.error(f"{quote(text)} is not a line of {self.name}'s output; remove it", line)
            else:
                file.warn(f"line {line} ({quote(text)}) is left out as a title")


def _plain(line: str) -> str:
    """Remove what a terminal or a web page may have added."""
    return COLOUR.sub("", line[:LONGEST_LINE]).replace("\xa0", " ")


def _tidied(record: Record, host: re.Pattern[str] | None) -> Record:
    if record.pop("portless", None) is None and host:
        source, target = host.fullmatch(record["source"]), host.fullmatch(record["destination"])
        if source and target:
            if record.get("observation_point"):
                record["source_port"] = record["source"][source.end(1) :]
                record["destination_port"] = record["destination"][target.end(1) :]
            record["source"], record["destination"] = source[1], target[1]
    if clock := CLOCK.fullmatch(record.get("time") or ""):
        record["time"] = repr(3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3].replace(",", ".")))
    return record


def _tcpdump_packets(file: TraceFile, lines: Lines) -> Lines:
    """Yield one line for each packet. The lines below it show its content, or a packet inside a tunnel."""
    timed = any(map(TIMED.match, islice(file.text.head.split("\n"), LINES_TO_RECOGNISE)))
    for line, text in lines:
        if TIMED.match(text) if timed else not text[:1].isspace():
            # With -v, the addresses are on the second line.
            yield line, text + next(lines, (0, ""))[1] if IP_HEADER.search(text) else text


TCPDUMP = Tool(
    "tcpdump",
    # Before the addresses there may be a packet number, a time, an interface and, with -e, a link header.
    record=rf"\s*(?:\d+\s+)?(?:(?P<time>{TIME})\s+)?(?:(?P<observation_point>(?:\S+\s+)?(?:In|Out|[BMP]))\s+)?"
    r"(?:IP6?\s+|.{0,200}?\bIPv[46]\b[^>]{0,40}?[:,]\s+)(?:\(.*?\)\s+)?"
    r"(?P<source>[\w:][\w.:%-]*) > (?P<destination>[\w:][\w.:%-]*):(?=\s|$)"
    r"(?P<portless> (?:\[.*?\] )?(?:ICMP|HBH|igmp|OSPF|GRE|ESP|AH|VRRP|PIM|EIGRP|IP6? |frag| ?ip-proto))?"
    r"(?:.*?\blength (?P<payload>\d+))?",
    remark=r"\s*$|tcpdump:|listening on|reading from|dropped privs|\^C|\d+ packets? ",
    not_ip=rf"{TIMED.pattern}|[A-Z]{{2}}|[0-9a-f:]{{17}} ",
    host=r"(?!(?:::ffff:)?\d+\.\d+\.\d+\.\d+$)(.+)\.[\w-]+",
    weight="records",
    lines=_tcpdump_packets,
)
NFDUMP = Tool(
    "nfdump-text",
    record=r"\s*(?P<time>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.\d]*)\s+[\d:.]+\s+(?P<protocol>\S+)\s+"
    r"(?P<source>\S+)\s+->\s+(?P<destination>\S+)\s+(?:(?:[.A-Z]{6,8}|0x\w+)\s+\d+\s+)?"
    rf"(?P<packets>{AMOUNT})\s+(?P<bytes>{AMOUNT})",
    remark=r"\s*(Date |Summary|Time window|Total |Sys:|No match)",
    host=r"([^:]+(?=:)|.*:[^.]*(?=\.))[:.][\d.]+",
)
# An nfdump that was built for firewalls prints this by default.
NFDUMP_EVENTS = replace(
    NFDUMP,
    name="nfdump-events",
    record=r"\s*(?P<time>\d{4}-\d\d-\d\d \d\d:\d\d:\d\d[.\d]*)\s+(?P<firewall_event>[A-Z<]\S*)\s+.{1,20}?\s"
    r"(?P<protocol>\S+)\s+(?P<source>\S+)\s+->\s+(?P<destination>\S+)\s+\S+\s+->\s+\S+\s+"
    rf"(?P<in_bytes>{AMOUNT})\s+(?P<out_bytes>{AMOUNT})",
    remark=rf"\s*Event time|{NFDUMP.remark}",
    warning="this layout has no packet counts; to get them, export the flows with nfdump -o csv",
)
TSHARK = Tool(
    "tshark",
    record=rf"\s*(?:\d+\s+)?(?P<time>{TIME})\s+(?P<source>\S+)\s+(?:→|->)\s+(?P<destination>\S+)\s+"
    r"(?P<protocol>(?:[A-Za-z]|802\.|0x)\S*)(?:\s+(?P<frame_length>\d+)\b)?(?P<info>)",
    remark=r"Running as user|Capturing on|tshark:|\^C|\d+ packets? ",
    not_ip=rf"\s*(?:\d+\s+)?(?:{TIME})\s",
)
CONVERSATIONS = Tool(
    "tshark-conversations",
    record=r"\s*(?P<source>\S+)\s+<->\s+(?P<destination>\S+)\s+"
    rf"(?P<backward_packets>{AMOUNT})\s+(?P<backward_bytes>{AMOUNT})\s+"
    rf"(?P<forward_packets>{AMOUNT})\s+(?P<forward_bytes>{AMOUNT})\s+\d",
    remark=r"\s*(={5}|\||Filter:|\S+ Conversations)",
    host=r"(.+):[\w-]+",
    has_ports="(TCP|UDP|SCTP) Conversations",
)
TOOLS = (TCPDUMP, NFDUMP, NFDUMP_EVENTS, TSHARK, CONVERSATIONS)
