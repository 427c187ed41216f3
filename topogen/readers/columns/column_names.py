"""The known names of columns. Most formats of flow records differ only in these names."""

import re
from collections.abc import Sequence

# Each list is in order of preference. Names are written as `simplify` returns them.
SOURCE_WORDS = ("src", "source", "from", "sender", "origin", "orig", "client", "ingress", "tx", "initiator")
TARGET_WORDS = (
    *("dst", "dest", "destination", "target", "to", "receiver", "recipient", "sink", "resp", "server"),
    *("egress", "rx", "responder"),
)
HOST_WORDS = (
    *("", "ip", "addr", "address", "ipaddr", "ipaddress", "ipv4address"),
    *("host", "node", "id", "nodeid", "ipv4", "ip4", "ipv4addr", "nw", "endpointip", "endpoint"),
    *("ipport", "addrport", "addressport", "ipaddrport", "ipv6", "ip6", "ipv6addr", "ipv6address"),
)
IPV6_WORDS = ("ipv6", "ip6", "ipv6addr", "ipv6address", "6addr")
# A pair of columns of one of these kinds can be the endpoints. Others, such as tx_bytes and rx_bytes, cannot.
PLACE_WORDS = (
    *("rack", "pod", "switch", "tor", "router", "server", "machine", "vm", "gpu", "rank", "name", "hostname"),
    *("label", "index", "idx", "mac", "as", "net", "subnet", "prefix"),
    *("site", "city", "zone", "region", "dc"),
    *("rackid", "hostid", "torid", "switchid", "serverid"),
)
# A service mesh names each end in several ways at once. The first of these that it has is used.
SERVICE_WORDS = ("podname", "workload", "workloadname", "service", "servicename", "app", "namespace")
# AWS has the address of a pod, or of a host behind a gateway, only here. Its srcaddr may be the interface's own.
ORIGINAL_PAIR = ("pktsrcaddr", "pktdstaddr")
PORT_PAIRS = (
    ("idorigp", "idrespp"),
    ("sp", "dp"),
    ("sport", "dport"),
    ("spt", "dpt"),
    ("l4srcport", "l4dstport"),
)
# Neither of these ends is the sender, so half of the traffic goes each way.
ALIKE_PAIRS = (
    *((f"{kind}a", f"{kind}b") for kind in ("host", "node", "address", "addr", "ip", "endpoint")),
    *((f"{kind}1", f"{kind}2") for kind in ("node", "host", "address", "ip")),
)
IPV6_PAIRS = (("ipv6srcaddr", "ipv6dstaddr"),)
ENDPOINT_PAIRS = (
    ("hosta", "hostb"),
    ("idorigh", "idresph"),  # Zeek
    ("sa", "da"),  # nfdump
    ("sap", "dap"),
    ("saddr", "daddr"),
    ("sip", "dip"),
    ("src4addr", "dst4addr"),
    ("ipv4srcaddr", "ipv4dstaddr"),
    *IPV6_PAIRS,
    *ALIKE_PAIRS,
    *((f"local{kind}", f"{far}{kind}") for kind in ("ip", "addr", "address") for far in ("remote", "peer")),
    ("u", "v"),
    ("i", "j"),
    ("s", "t"),
    ("s", "d"),
)
# A flow between such ends has traffic in both directions.
CONVERSATION_WORDS = ("client", "initiator", "idorig", "local")
WEIGHT_WORDS = ("weight", "weights", "demand", "probability", "prob", "pdf")
WEIGHTS = (
    *WEIGHT_WORDS,
    *("demandvalue", "count", "counts", "frequency", "freq", "traffic", "volume", "bw", "value", "w"),
)
# Packet and byte counters are in counters.py. These totals count both directions: Argus, and Elastic.
TWO_WAY_TOTALS = ("totpkts", "totbytes", "networkpackets", "networkbytes")
PACKET_SIZES = ("packetlength", "packetsize", "pktsize", "pktlen", "packetlen", "framelen", "framelength")
# These may be the size of a packet or of a whole flow.
SIZES = ("length", "len", "size", "iplen")
SAMPLING_RATES = (
    *("samplingrate", "samplerate", "samplinginterval", "samplingpacketinterval", "samplerrandominterval"),
    *("sampling", "samplingfactor", "meanskipcount"),
)
NOT_SAMPLED = ("", "-", "0", "1", "0.0", "1.0")
# A column whose name ends with one of these words may be the weight that the user wants.
AMOUNT_WORDS = frozenset(
    (
        *(*WEIGHTS, "size", "length", "amount", "load", "rate", "bitrate", "datarate", "bandwidth", "total"),
        *("throughput", "bytes", "bits", "octets", "packets", "pkts", "flows", "messages", "requests", "pps"),
        *(prefix + unit for prefix in ("", "k", "m", "g", "t") for unit in ("bps", "bit", "byte", "bytes")),
        *("kb", "mb", "gb", "tb", "kib", "mib", "gib", "megabytes", "gigabytes"),
    )
)
# A column of numbers whose name ends with one of these words only identifies or describes a record.
NOT_AMOUNTS = frozenset(
    (
        *(
            "id",
            "uid",
            "seq",
            "index",
            "idx",
            "no",
            "label",
            "version",
            "type",
            "code",
            "flags",
            "ttl",
            "tos",
        ),
        *("port", "sport", "dport", "srcport", "dstport", "proto", "protocol", "ipprotocol", "vlan"),
        *("time", "timestamp", "ts", "date", "start", "end"),
    )
)
# A counter or a weight inside one of these objects belongs to the record. One inside, say, "dns" does not.
WRAPPERS = (
    *("flow", "network", "netflow", "ipfix", "sflow", "traffic", "stats", "counters", "metrics", "data"),
    *("attributes", "properties", "fields", "values", "jsonpayload", "conn", "connection", "zeek", "edge"),
)
PROTOCOLS = ("protocol", "proto")
# Wireshark's and Argus's tables have these columns, and may have rows that are not IP.
SIGNS_OF_FRAMES = ("info", "dir")
NOT_IP = ("arp", "rarp", "stp", "rstp", "mstp", "lldp", "cdp", "llc", "lacp", "eapol", "loop", "dtp", "man")
# These columns say where a record was observed. Different observers may report the same traffic.
OBSERVERS = (
    *(
        "interfaceid",
        "eniid",
        "reporter",
        "sampleraddress",
        "agentip",
        "agentaddress",
        "peeripsrc",
        "exporterip",
    ),
    *(
        "exporteraddress",
        "exporteripv4address",
        "exporteripv6address",
        "routerip",
        "observerip",
        "observername",
    ),
    *("observationpoint", "observationpointid", "observationdomainid", "traceobservationpoint", "sllpkttype"),
    *("sllifindex", "tgwid"),
)
# These do so only in a table of flows, or if they have addresses.
DEVICES = (
    *("sampler", "exporter", "observer", "sensor", "sensorid", "probe", "router", "ra", "switch", "switchid"),
    *("dpid", "device", "deviceid", "devname", "agent", "nodename", "systemname", "interface", "iniface"),
)
# One device may report a flow as it enters, and again as it leaves.
DIRECTIONS = ("flowdirection", "trafficdirection")
SIDES_OF_A_PORT = frozenset(("ingress", "egress", "0", "1"))
# Rows that are no demand. For each kind: the names of the column that shows it, and its values in lower case.
REJECTED = (
    (
        ("action", "act", "verdict", "disposition", "decision", "fwaction", "flowaction", "firewallaction"),
        ("reject", "rejected", "deny", "denied", "drop", "dropped", "block", "blocked", "discard"),
    ),
    (("firewallevent", "fwevent"), ("3", "deny", "denied", "flow denied")),
    (("forwardingstatus",), tuple(map(str, range(128, 192)))),  # RFC 7270
)
# Zeek logs such a tunnel as a flow, and also each flow inside it.
TUNNEL_SERVICES = ("vxlan", "geneve", "gtpv1", "teredo", "ayiya")
# Some logs report a flow several times, with the counters so far. For each: the column that shows it, its
# values in the earlier reports, and its value in the last report.
RUNNING_TOTALS = (
    ("flowfinal", ("false",), "true"),
    ("eventtype", ("alert", "drop"), "flow"),
    ("logid", ("0000000020",), "0000000013"),  # FortiGate
)
# A flow's time is its start. Other times, such as when it was logged, are used only if it has none.
START_TIMES = (
    *("firstseen", "starttime", "flowstart", "start", "tfirst", "stime", "timeflowstart", "flowstarttime"),
    *("bidirectionalfirstseen", "datefirstseen", "dateflowstart", "timestampstart", "starttimestamp"),
    *("timestart", "begintime"),
)
END_TIMES = ("flowend", "endtime", "end", "te", "lastseen", "etime", "ltime", "timeflowend", "timestampend")
TIMES = (
    *START_TIMES,
    *("timestamp", "ts", "frametimeepoch", "time", "first", "datetime", "date", "arrival", "arrivaltime"),
    *("seconds", "relstart", "startdate", "firstswitched", "eventtime", "stampinserted", "timereceived"),
    *END_TIMES,
)
TIME_UNITS = ("", "s", "sec", "ms", "us", "ns", "seconds", "milliseconds", "microseconds", "nanoseconds")
TICKS_PER_SECOND = {"s": 1.0, "sec": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

FACEBOOK = (
    *("timestamp", "packetlength", "srcip", "dstip", "srcport", "dstport", "ipprotocol", "srchostprefix"),
    *("dsthostprefix", "srcrack", "dstrack", "srcpod", "dstpod", "intercluster", "interdatacenter"),
)
VPC = (
    *("version", "account-id", "interface-id", "srcaddr", "dstaddr", "srcport", "dstport", "protocol"),
    *("packets", "bytes", "start", "end", "action", "log-status"),
)
HPCC = ("src", "dst", "pg", "dport", "size", "start")
# A table that has all these columns is reported under the format's own name.
SIGNATURES = (
    ("facebook", {"packetlength", "srcip", "srcrack"}),
    ("zeek", {"idorigh", "idresph"}),
    ("nfdump", {"sa", "da"}),
    ("nfdump", {"firstseen", "srcaddr"}),
    ("hpcc", set(HPCC)),
    ("vpc", {"interfaceid", "srcaddr"}),
    ("repetita", {"label", "src", "dest", "bw"}),
)
DEEPEST_NAME = 8
REPEATED_LAYER = re.compile(r"\b([a-z][a-z0-9]*)_\1_")


def simplify(name: str) -> str:
    """Make a name lower case, and remove its punctuation and any unit in brackets.

    >>> simplify("Src_IP"), simplify("Demand (Mbit/s)")
    ('srcip', 'demand')
    """
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].{0,30}[)\]]$", "", name)).casefold()


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).casefold())


def are_default_names(names: Sequence[str]) -> bool:
    """Whether these are the names that pandas, R, Polars or Spark give to columns that have none.

    >>> are_default_names(["0", "1", "2"]), are_default_names(["V1", "V2"]), are_default_names(["1", "2"])
    (True, True, False)
    """
    return len(names) > 1 and any(
        all(name.removesuffix(".0") == f"{prefix}{number}" for number, name in enumerate(names, start))
        for prefix, start in (("", 0), ("V", 1), ("X", 1), ("column_", 0), ("column_", 1), ("_c", 0))
    )


class ColumnNames:
    """Finds columns in a header. A nested name such as ``flow.ip.src`` is also found by its last parts."""

    def __init__(self, header: Sequence[str], nested: bool = True) -> None:
        self.header = header
        self._columns: dict[str, int] = {}
        # tshark -T ek repeats the layer in a name, as in ip_ip_src.
        rest = {column: REPEATED_LAYER.sub(r"\1_", name) for column, name in enumerate(header)}
        for _ in range(DEEPEST_NAME if nested else 1):
            for column, name in rest.items():
                self._columns.setdefault(simplify(name), column)
            rest = {column: name.partition(".")[2] for column, name in rest.items() if "." in name}
        self._columns.pop("", None)

    def find(self, *names: str) -> int | None:
        return next((self._columns[name] for name in names if name in self._columns), None)

    def format(self, otherwise: str) -> str:
        return next((name for name, columns in SIGNATURES if columns <= self._columns.keys()), otherwise)

    def ends_of(self, kind: str) -> tuple[int, int] | None:
        """Find the source and target columns of one kind. For ``rack``, they are ``srcrack`` and ``dstrack``."""
        source, target = (
            self.find(*(name for word in side for name in (word + kind, kind + word)))
            for side in (SOURCE_WORDS, TARGET_WORDS)
        )
        return None if source is None or target is None else (source, target)

    def kinds(self) -> list[str]:
        """List the kinds that have both a source and a target column. Ports are left out."""
        found = {
            name.removeprefix(word): None
            for name in self._columns
            for word in SOURCE_WORDS
            if name.startswith(word)
        }
        return [kind for kind in found if "port" not in kind and kind.isalpha() and self.ends_of(kind)]

    def endpoints(self) -> tuple[int, int] | None:
        return next(iter(self.endpoint_candidates()), None)

    def endpoint_candidates(self) -> list[tuple[int, int]]:
        """List the pairs of columns that could be the source and the target, the best first."""
        found = [self._pair(ORIGINAL_PAIR), *map(self.ends_of, HOST_WORDS), *map(self._pair, ENDPOINT_PAIRS)]
        kinds = [kind for kind in self.kinds() if kind in PLACE_WORDS]
        places = [kind for kind in kinds if kind != "mac"] or kinds
        if not any(found) and len(places) == 1:
            found.append(self.ends_of(places[0]))
        if not any(found) and not places:
            found.append(next(filter(None, map(self.ends_of, SERVICE_WORDS)), None))
        # A name such as mail.from says less than src_ip does.
        return sorted(
            dict.fromkeys(filter(None, found)), key=lambda ends: self.header[ends[0]].count(".") > 0
        )

    def _pair(self, names: tuple[str, str]) -> tuple[int, int] | None:
        source, target = map(self.find, names)
        return None if source is None or target is None else (source, target)

    def ipv6_ends(self, ends: tuple[int, int]) -> tuple[int, ...]:
        """Find the columns that have the IPv6 addresses, if they are not ``ends`` themselves."""
        found = filter(None, (*map(self.ends_of, IPV6_WORDS), *map(self._pair, IPV6_PAIRS)))
        return next((other for other in found if other != ends), ())

    def spare_ends(self, ends: tuple[int, int]) -> tuple[int, ...]:
        """Find the columns that have the ends of the rows in which ``ends`` are empty."""
        return self.ends_of("addr") or () if ends == self._pair(ORIGINAL_PAIR) else self.ipv6_ends(ends)

    def ports(self) -> tuple[int, ...]:
        found = (*map(self.ends_of, ("port", "transportport")), *map(self._pair, PORT_PAIRS))
        return next(filter(None, found), ())

    def are_alike(self, ends: tuple[int, int]) -> bool:
        return any(self._pair(names) in (ends, ends[::-1]) for names in ALIKE_PAIRS)

    def is_conversation(self, ends: tuple[int, int]) -> bool:
        return simplify(self.header[ends[0]]).startswith(CONVERSATION_WORDS)

    def unwrapped(self, ends: tuple[int, int]) -> list[str]:
        """Return the names without the objects that only wrap the record, such as those around both ends."""
        source, target = (self.header[end].split(".")[:-1] for end in ends)
        wrappers = {*source} & {*target}
        names = []
        for name in self.header:
            while "." in name and (
                (outer := name.partition(".")[0]) in wrappers or simplify(outer) in WRAPPERS
            ):
                name = name.partition(".")[2]
            names.append(name)
        return names

    def weight(self, unwrapped: Sequence[str] | None = None) -> int | None:
        """Find a column that is named as a weight. A vague name such as ``count`` must not be nested."""
        names = self.header if unwrapped is None else unwrapped
        if (column := ColumnNames(names, nested=False).find(*WEIGHTS)) is not None:
            return column
        leading = (re.split(r"[\W_]", name.casefold().lstrip("_"))[0] for name in names)
        column = next((column for column, word in enumerate(leading) if word in WEIGHT_WORDS), None)
        return ColumnNames(names).find("weight", "demand") if column is None else column

    def choices(self) -> str:
        """Say how the user can name a column."""
        if not self.header:
            return "it has no columns at all"
        numbers = f"a number from 1 to {len(self.header)}"
        listed = ", ".join(name[:40] for name in self.header[:60] if name)
        return (
            f"give {numbers}, or one of {listed}"
            if listed
            else f"the columns have no names, so give {numbers}"
        )

    def times(self, kinds: Sequence[str] = TIMES) -> list[int]:
        """List the columns of times, the best first."""
        found = (self.find(name + unit) for name in kinds for unit in TIME_UNITS)
        return list(dict.fromkeys(column for column in found if column is not None))
