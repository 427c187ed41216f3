"""Traffic matrices in XML: SNDlib and TOTEM. The file is read in pieces, and entities are never expanded."""

import re
from collections.abc import Callable, Iterator
from itertools import chain
from string import whitespace
from typing import Generic, TypeVar
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from topogen.readers import limits
from topogen.readers.files.trace_file import TraceFile
from topogen.readers.tables.batches import Batch, ListedDemand, in_batches
from topogen.text.limits import check_line

OPENING = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+\s*=|>\s*<))", re.IGNORECASE)
SNDLIB_FIELDS = ("source", "target", "demandvalue")
# For each root element: the name of the format, and of its source, target and weight.
ROOTS = {
    "network": ("sndlib-xml", "source", "target", "demandValue"),
    "trafficmatrixfile": ("totem", "src", "dst", "value"),
    "intratm": ("totem", "src", "dst", "value"),
}

Found = TypeVar("Found")


def recognises(file: TraceFile) -> bool:
    return OPENING.match(file.text.head) is not None


def read(file: TraceFile) -> Iterator[Batch]:
    return in_batches(file, collect(_Demands(file)))


def collect(collector: "Collector[Found]") -> Iterator[Found]:
    """Parse the collector's file, and yield what the collector finds."""
    file, parser = collector.file, create_parser()
    collector.line = lambda: blank_lines + (parser.getLineNumber() or 1)
    parser.setContentHandler(collector)
    chunks = file.text.pieces()
    # XML allows nothing before its declaration, but editors leave blank lines there.
    first = next(chunks, "")
    blank_lines = first.count("\n", 0, len(first) - len(first.lstrip(whitespace)))
    try:
        since_element = 0
        for chunk in chain([first.lstrip(whitespace)], chunks):
            elements = collector.elements
            # Pass text, not bytes. Otherwise the parser would apply the declared encoding a second time.
            parser.feed(chunk)
            since_element = since_element + len(chunk) if elements == collector.elements else 0
            check_line(file.name, collector.line(), since_element)
            yield from collector.take()
        parser.close()
    except SAXParseException as error:
        raise file.error(
            f"this is not well-formed XML ({error.getMessage()}); correct it, or download the file again",
            blank_lines + (error.getLineNumber() or 1),
        ) from error
    except DefusedXmlException as error:
        raise file.error(
            "XML entities and external files are never expanded; remove the DOCTYPE", collector.line()
        ) from error
    yield from collector.take()


class Collector(ContentHandler, Generic[Found]):
    """A format adds to ``found`` as elements are opened and closed. ``path`` has their tags, in lower case."""

    line: Callable[[], int]

    def __init__(self, file: TraceFile) -> None:
        super().__init__()
        self.file = file
        self.elements = 0
        self.path: list[str] = []
        self.found: list[Found] = []
        self._text: list[str] = []

    def opened(self, attributes: dict[str, str]) -> None:
        raise NotImplementedError

    def closed(self, name: str, text: str) -> None:
        raise NotImplementedError

    def take(self) -> list[Found]:
        found, self.found = self.found, []
        return found

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        if len(self.path) == limits.XML_DEPTH:
            raise self.file.error(
                f"nested more than {limits.XML_DEPTH} deep, which is the limit; check the file", self.line()
            )
        self.elements += 1
        self.path.append(name.rpartition(":")[2].lower())
        self._text = []
        self.opened(dict(attrs.items()))

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        text, self._text = "".join(self._text).strip(), []
        self.closed(name, text)
        self.path.pop()


class _Demands(Collector[ListedDemand]):
    """SNDlib has ``<demand>`` around its three fields. TOTEM has ``<src id>`` around ``<dst id>``."""

    def __init__(self, file: TraceFile) -> None:
        super().__init__(file)
        self._fields: dict[str, str] = {}

    def opened(self, attributes: dict[str, str]) -> None:
        tag = self.path[-1]
        if len(self.path) == 1:
            if tag not in ROOTS:
                raise self.file.error(
                    f"XML that begins <{tag[:40]}> is neither SNDlib nor TOTEM nor FlowMonitor; export it as CSV",
                    self.line(),
                )
            self.file.report_format(*ROOTS[tag])
        if tag in ("demand", "src"):
            self._fields = {}
        if tag in ("src", "dst") and "id" in attributes:
            self._fields["source" if tag == "src" else "target"] = attributes["id"]

    def closed(self, name: str, text: str) -> None:
        match self.path:
            case [*_, "demand", field] if field in SNDLIB_FIELDS:
                if field in self._fields:
                    raise self.file.error(f"the demand has <{name}> twice; keep one", self.line())
                self._fields[field] = text
            case [*_, "demand"]:
                self._add("<source>, <target> and <demandValue>")
            case [*_, "intratm", "src", "dst"]:
                self._fields["demandvalue"] = text
                self._add("an id on both <src> and <dst>")
                del self._fields["target"]
            case [*_, "intertm"]:
                self.file.warn("its InterTM part, traffic to other networks, is left out")

    def _add(self, needs: str) -> None:
        if len(self._fields) < len(SNDLIB_FIELDS):
            raise self.file.error(f"a demand needs {needs}; complete or remove it", self.line())
        sender, receiver, value = (self._fields[field] for field in SNDLIB_FIELDS)
        self.found.append((self.line(), sender, receiver, value))
