"""Reads the networks that a user already has, which ``compare`` and the report show beside the designs."""

import os
from collections import Counter
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TypeAlias

from algorithms.designers import ALGORITHMS
from algorithms.errors import InputError
from algorithms.model.demand import Demand
from algorithms.observer import WARNING_PREFIX, Observer
from topogen.equipment import equip
from topogen.files import StrPath
from topogen.topologies import Topology, as_design
from topogen.topologies.design_file import Design

Topologies: TypeAlias = "StrPath | Iterable[StrPath] | Mapping[str, Topology]"


def name_topologies(topologies: Topologies) -> dict[str, Topology]:
    """A file is named by its own name, or by its path if two have the same. No name is that of an algorithm.

    >>> list(name_topologies(["old/a.gml", "new/a.gml", "old/b.gml", "ring"]))
    ['old/a.gml', 'new/a.gml', 'b.gml', 'your ring']
    """
    named: dict[str, Topology]
    if isinstance(topologies, Mapping) and not hasattr(topologies, "edges"):
        named = {str(name): topology for name, topology in topologies.items()}
    else:
        listed = [topologies] if isinstance(topologies, str | os.PathLike) else topologies
        if hasattr(listed, "edges") or not isinstance(listed, Iterable):
            listed = [listed]  # type: ignore[list-item]
        try:
            paths = list(dict.fromkeys(map(Path, listed)))
        except TypeError:
            raise InputError(
                "a topology that is not a file needs a name; give it as {'name': topology}"
            ) from None
        uses = Counter(path.name for path in paths)
        named = {path.name if uses[path.name] == 1 else path.as_posix(): path for path in paths}
    return {f"your {name}" if name in ALGORITHMS else name: topology for name, topology in named.items()}


def read_topologies(
    named: Mapping[str, Topology], link_speed: str | float | None, observer: Observer
) -> dict[str, Design]:
    return {
        name: as_design(each, link_speed=link_speed, observer=observer, speed_has_other_use=True)
        for name, each in named.items()
    }


def fitted(name: str, design: Design, demand: Demand, observer: Observer) -> Design:
    """Label the switches as the traffic does. It is an error if none of the traffic is between them."""
    try:
        return equip(design, None, demand, Prefixing(name, observer))
    except InputError as error:
        raise InputError(f"{name}: {error}") from None


class Prefixing(Observer):
    """Passes notes on, with the name of the network that they are about."""

    def __init__(self, name: str, observer: Observer) -> None:
        self._name, self._observer = name, observer

    def note(self, text: str) -> None:
        prefix = WARNING_PREFIX if text.startswith(WARNING_PREFIX) else ""
        self._observer.note(f"{prefix}{self._name}: {text.removeprefix(prefix)}")
