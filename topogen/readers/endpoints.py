"""Numbers the labels of a trace. Each spelling is looked at once, however many records have it."""

from collections.abc import Callable

import numpy as np
import polars as pl

from algorithms.arrays import Ints
from algorithms.errors import InputError
from topogen.readers import limits
from topogen.readers.addresses import Address, composed, parse_address, spell, unmapped, why_no_host
from topogen.readers.batch import shown

# Facebook's, Zeek's and AWS's, and a spreadsheet's marks for no value. NA and null may be hosts.
MISSING_LABELS = ("", "\\N", "-", "#N/A")
# An end that is no node has the number -1 - its reason's position here.
REASONS = ("missing endpoint", "multicast", "broadcast", "unspecified address", "not in the mapping")
UNSEEN = np.iinfo(np.int32).min


class Endpoints:
    """``labels`` lists the nodes: hosts, or their switches if there is a ``grouping``."""

    def __init__(self, grouping: Callable[[str, Address | None], str | None] | None) -> None:
        self._grouping = grouping
        self._nodes: dict[str, int] = {}
        self.labels: list[str] = []
        # Polars gives each spelling a code, and keeps the codes for as long as some series has the type.
        self._keeps_codes = pl.Series(dtype=pl.Categorical)
        self._node_of_code = np.empty(0, np.int32)
        self._spellings_seen = 0
        self.loopbacks: list[int] = []
        self.first_unmapped: str | None = None

    def number(self, name: str, cells: pl.Series) -> Ints:
        """The node of each cell of the file ``name``, or a negative number; see ``REASONS``."""
        cells = cells.fill_null("") if cells.has_nulls() else cells
        codes = cells.cast(pl.Categorical).to_physical().to_numpy()
        if (needed := int(codes.max()) + 1) > len(self._node_of_code):
            more = np.full(2 * needed - len(self._node_of_code), UNSEEN, np.int32)
            self._node_of_code = np.concatenate((self._node_of_code, more))
        nodes = self._node_of_code.take(codes)
        if len(unseen := np.flatnonzero(nodes == UNSEEN)):
            # In the order of the file, since Polars' threads hand out codes in any order.
            rows = unseen[np.sort(np.unique(codes[unseen], return_index=True)[1])]
            self._spellings_seen += len(rows)
            limits.check_nodes(name, self._spellings_seen)
            try:
                self._node_of_code[codes[rows]] = [self._node(cell) for cell in cells.gather(rows).to_list()]
            except InputError as error:
                raise InputError(f"{name}: {error}") from error
            nodes = self._node_of_code.take(codes)
        return nodes

    def _node(self, cell: str) -> int:
        label = cell.strip()
        if label in MISSING_LABELS:
            return _no_node("missing endpoint")
        if len(label) > limits.LABEL_CHARACTERS or "\n" in label:
            raise InputError(
                f"the label {shown(label)} is not one line of at most {limits.LABEL_CHARACTERS:,} "
                "characters; check the quotes around it, and --source and --target"
            )
        address = parse_address(label)
        if reason := why_no_host(label, address):
            return _no_node(reason)
        if address is not None and address.version == 6:
            label = spell(address)
        group = self._grouping(label, address) if self._grouping else label
        if group is None:
            self.first_unmapped = self.first_unmapped or label
            return _no_node("not in the mapping")
        node = self._nodes.setdefault(composed(group), len(self.labels))
        if node == len(self.labels):
            self.labels.append(group)
        if address is not None and unmapped(address).is_loopback:
            self.loopbacks.append(node)
        return node


def _no_node(reason: str) -> int:
    return -1 - REASONS.index(reason)
