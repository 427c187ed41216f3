"""Traffic matrices in XML: SNDlib and TOTEM. They are streamed, and entities are never expanded."""

import codecs
import re
from collections.abc import Callable, Iterator
from itertools import chain
from xml.sax import SAXParseException
from xml.sax.handler import ContentHandler
from xml.sax.xmlreader import AttributesImpl

from defusedxml import DefusedXmlException
from defusedxml.expatreader import create_parser

from topogen.readers import limits
from topogen.readers.batch import Batch
from topogen.readers.decoding import count_lines
from topogen.readers.listed import ListedDemand, in_batches
from topogen.readers.source import Source

OPENING = re.compile(r"\s*<(\?xml|!--|!DOCTYPE|[\w:]+(\s+[\w:]+\s*=|>\s*<))", re.IGNORECASE)
SNDLIB_FIELDS = ("source", "target", "demandvalue")
# What each root element is read as: the format, and its source, target and weight.
ROOTS = {
    "network": ("sndlib-xml", "source", "target", "demandValue"),
    "trafficmatrixfile": ("totem", "src", "dst", "value"),
    "intratm": ("totem", "src", "dst", "value"),
}


def recognises(source: Source) -> bool:
    return OPENING.match(source.text.head) is not None


def read(source: Source) -> Iterator[Batch]:
    return in_batches(source, _demands(source))


def _demands(source: Source) -> Iterator[ListedDemand]:
    parser = create_parser()
    collector = _Collector(source, lambda: blank_lines + (parser.getLineNumber() or 1))
    parser.setContentHandler(collector)
    decode = codecs.getincrementaldecoder("utf-8")().decode
    chunks = source.text.chunks()
    # XML allows nothing before its declaration, but editors leave blank lines there.
    first = next(chunks, b"")
    blank_lines = count_lines(first[: len(first) - len(first.lstrip())])
    try:
        since_element = 0
        for chunk in chain([first.lstrip()], chunks):
            elements = collector.elements
            # As text, so that the parser does not go by an encoding that was already undone.
            parser.feed(decode(chunk))
            since_element = since_element + len(chunk) if elements == collector.elements else 0
            limits.check_line(source.name, collector.line(), since_element)
            yield from collector.take()
        parser.close()
    except SAXParseException as error:
        raise source.error(
            blank_lines + (error.getLineNumber() or 1),
            f"this is not well-formed XML ({error.getMessage()}); correct it, or fetch the file again",
        ) from error
    except DefusedXmlException as error:
        raise source.error(
            collector.line(), "XML entities and external files are never expanded; remove the DOCTYPE"
        ) from error
    yield from collector.take()


class _Collector(ContentHandler):
    """SNDlib has ``<demand>`` around its three fields. TOTEM has ``<src id>`` around ``<dst id>``."""

    def __init__(self, source: Source, line: Callable[[], int]) -> None:
        super().__init__()
        self.line = line
        self.elements = 0
        self._source = source
        self._path: list[str] = []
        self._text: list[str] = []
        self._fields: dict[str, str] = {}
        self._demands: list[ListedDemand] = []

    def take(self) -> list[ListedDemand]:
        demands, self._demands = self._demands, []
        return demands

    def startElement(self, name: str, attrs: AttributesImpl) -> None:  # noqa: N802
        tag = name.rpartition(":")[2].lower()
        if not self._path:
            if tag not in ROOTS:
                raise self._source.error(
                    self.line(),
                    f"XML that begins <{name[:40]}> is neither SNDlib nor TOTEM; export it as CSV",
                )
            self._source.took_fixed(*ROOTS[tag])
        if len(self._path) == limits.XML_DEPTH:
            raise self._source.error(
                self.line(), f"nested more than {limits.XML_DEPTH} deep, which is the limit; check the file"
            )
        self.elements += 1
        self._path.append(tag)
        self._text = []
        if tag in ("demand", "src"):
            self._fields = {}
        if tag in ("src", "dst") and "id" in attrs:
            self._fields["source" if tag == "src" else "target"] = attrs["id"]

    def characters(self, content: str) -> None:
        self._text.append(content)

    def endElement(self, name: str) -> None:  # noqa: N802
        text, self._text = "".join(self._text).strip(), []
        match self._path:
            case [*_, "demand", field] if field in SNDLIB_FIELDS:
                if field in self._fields:
                    raise self._source.error(self.line(), f"the demand has <{name}> twice; keep one")
                self._fields[field] = text
            case [*_, "demand"]:
                self._add("<source>, <target> and <demandValue>")
            case [*_, "intratm", "src", "dst"]:
                self._fields["demandvalue"] = text
                self._add("an id on both <src> and <dst>")
                del self._fields["target"]
            case [*_, "intertm"]:
                self._source.note("its InterTM part, traffic to other networks, is left out")
        self._path.pop()

    def _add(self, needs: str) -> None:
        if len(self._fields) < len(SNDLIB_FIELDS):
            raise self._source.error(self.line(), f"a demand needs {needs}; complete or remove it")
        self._demands.append(ListedDemand(self.line(), *(self._fields[field] for field in SNDLIB_FIELDS)))
