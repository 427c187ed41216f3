"""Design a datacenter topology for a traffic trace, and verify it in Mininet.

The names here are the public API. Each is imported on first use, which keeps the command quick to start.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from algorithms.demand import Demand as Demand
    from algorithms.errors import InputError as InputError
    from algorithms.errors import MachineError as MachineError
    from algorithms.errors import NoDesignError as NoDesignError
    from algorithms.errors import TopogenError as TopogenError
    from algorithms.network import Network as Network
    from algorithms.observer import Observer as Observer

_HOMES = {
    "Demand": "algorithms.demand",
    "InputError": "algorithms.errors",
    "MachineError": "algorithms.errors",
    "Network": "algorithms.network",
    "NoDesignError": "algorithms.errors",
    "Observer": "algorithms.observer",
    "TopogenError": "algorithms.errors",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'topogen' has no attribute {name!r}")
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted(__all__)
