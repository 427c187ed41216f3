"""The known names of columns. Most formats of flow records differ only in these names."""

import re
from collections.abc import Sequence

# Each list is in order of preference. Names are written as `simplify` returns them.
SOURCE_WORDS = ("src", "source", "from", "sender", "origin", "orig", "client", "ingress", "tx")
TARGET_WORDS = (
    *("dst", "dest", "destination", "target", "to", "receiver", "recipient", "sink", "resp", "server"),
    *("egress", "rx"),
)
HOST_WORDS = (
    *("", "ip", "addr", "address", "ipaddr", "ipaddress", "ipv4address"),
    *("host", "node", "id", "nodeid"),
)
# A pair of columns of one of these kinds can be the endpoints. Others, such as tx_bytes and rx_bytes, cannot.
PLACE_WORDS = (
    *("rack", "pod", "switch", "tor", "router", "server", "machine", "vm", "gpu", "rank", "name", "hostname"),
    *("label", "index", "idx", "mac", "as", "net", "subnet", "prefix"),
    *("site", "city", "zone", "region", "dc"),
    *("rackid", "hostid", "torid", "switchid", "serverid"),
)
ENDPOINT_PAIRS = (
    ("hosta", "hostb"),
    ("idorigh", "idresph"),  # Zeek
    ("sa", "da"),  # nfdump
    ("saddr", "daddr"),
    ("sip", "dip"),
    ("src4addr", "dst4addr"),
    ("ipv4srcaddr", "ipv4dstaddr"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("u", "v"),
    ("i", "j"),
    ("s", "t"),
    ("s", "d"),
)
WEIGHT_WORDS = ("weight", "weights", "demand", "probability", "prob", "pdf")
WEIGHTS = (
    *WEIGHT_WORDS,
    *("demandvalue", "count", "counts", "frequency", "freq", "traffic", "volume", "bw", "value", "w"),
)
# "a+b" means that a flow has a counter for each direction. The two are added up.
PACKETS = (
    *("packets", "origpkts+resppkts", "ipkt+opkt", "inpackets+outpackets", "inpkts+outpkts"),
    *("pktstoserver+pktstoclient", "pkts", "pkt", "totpkts", "dpkts", "packetcount", "numpackets"),
    *("npackets", "totalpackets", "packetssent", "packetdeltacount"),
)
BYTES = (
    *("bytes", "origipbytes+respipbytes", "origbytes+respbytes", "ibyt+obyt", "inbytes+outbytes"),
    *("bytestoserver+bytestoclient", "byt", "totbytes", "doctets", "octets", "bytecount", "numbytes"),
    *("nbytes", "totalbytes", "bytessent", "octetdeltacount", "flowsize", "sizebytes"),
)
PACKET_SIZES = ("packetlength", "packetsize", "pktsize", "pktlen", "framelen", "length", "len", "size")
# Columns that only number or name the rows.
ROW_NAMES = ("", "id", "seq", "index", "no", "label", "uid")
TIMES = (
    *("timestamp", "ts", "time", "firstseen", "start", "starttime", "frametimeepoch", "first", "tfirst"),
    *("stime", "datetime", "date", "arrival", "arrivaltime", "seconds"),
)
TICKS_PER_SECOND = {"s": 1.0, "sec": 1.0, "ms": 1e3, "us": 1e6, "ns": 1e9}

FACEBOOK = (
    *("timestamp", "packetlength", "srcip", "dstip", "srcport", "dstport", "ipprotocol", "srchostprefix"),
    *("dsthostprefix", "srcrack", "dstrack", "srcpod", "dstpod", "intercluster", "interdatacenter"),
)
VPC = (
    *("version", "account-id", "interface-id", "srcaddr", "dstaddr", "srcport", "dstport", "protocol"),
    *("packets", "bytes", "start", "end", "action", "log-status"),
)
# A table that has all these columns is reported under the format's own name.
SIGNATURES = (
    ("facebook", {"packetlength", "srcip", "srcrack"}),
    ("zeek", {"idorigh", "idresph"}),
    ("nfdump", {"sa", "da"}),
    ("nfdump", {"firstseen", "srcaddr"}),
    ("vpc", {"interfaceid", "srcaddr"}),
    ("repetita", {"label", "src", "dest", "bw"}),
)


def simplify(name: str) -> str:
    """Make a name lower case, and remove its punctuation and any unit in brackets.

    >>> simplify("Src_IP"), simplify("Demand (Mbit/s)")
    ('srcip', 'demand')
    """
    return re.sub(r"[\W_]+", "", re.sub(r"(?<=.)[(\[].{0,30}[)\]]$", "", name)).casefold()


def words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", name.casefold())


class ColumnNames:
    """Finds columns in a header. A nested name such as ``flow.packets`` is also found by its last part."""

    def __init__(self, header: Sequence[str]) -> None:
        self.header = header
        self._columns: dict[str, int] = {}
        for spellings in (header, [name.rpartition(".")[2] for name in header]):
            for column, name in enumerate(spellings):
                self._columns.setdefault(simplify(name), column)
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
        for kind in HOST_WORDS:
            if ends := self.ends_of(kind):
                return ends
        for names in ENDPOINT_PAIRS:
            source, target = map(self.find, names)
            if source is not None and target is not None:
                return source, target
        kinds = [kind for kind in self.kinds() if kind in PLACE_WORDS]
        return self.ends_of(kinds[0]) if len(kinds) == 1 else None

    def weight(self) -> int | None:
        if (column := self.find(*WEIGHTS)) is not None:
            return column
        leading = (next(iter(words(name)), "") for name in self.header)
        return next((column for column, word in enumerate(leading) if word in WEIGHT_WORDS), None)

    def counters(self, choices: Sequence[str]) -> tuple[int, ...]:
        for names in (choice.split("+") for choice in choices):
            if names[0] in self._columns:
                return tuple(self._columns[name] for name in names if name in self._columns)
        return ()

    def time(self) -> int | None:
        return self.find(*TIMES, *(name + unit for name in TIMES for unit in TICKS_PER_SECOND))
