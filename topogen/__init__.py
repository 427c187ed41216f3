"""Design a datacenter topology for a traffic trace, and verify it in Mininet.

The imports below are the public API. Each runs only when its name is first used, so the command starts quickly.
"""

import ast
import importlib
from pathlib import Path
from typing import TYPE_CHECKING, Any

from topogen.name_clashes import share_names

if TYPE_CHECKING:
    from algorithms.designers import ALGORITHMS as ALGORITHMS
    from algorithms.errors import InputError as InputError
    from algorithms.errors import MachineError as MachineError
    from algorithms.errors import NoDesignError as NoDesignError
    from algorithms.errors import TopogenError as TopogenError
    from algorithms.model.demand import Demand as Demand
    from algorithms.model.network import Network as Network
    from algorithms.model.statistics import Statistics as Statistics
    from algorithms.model.steps import Step as Step
    from algorithms.observer import Observer as Observer
    from algorithms.observer import TopogenWarning as TopogenWarning
    from algorithms.paths.failures import Failure as Failure
    from algorithms.routing.losses import Loss as Loss
    from algorithms.routing.routes import Routes as Routes
    from emulation.measurement import Measurement as Measurement
    from topogen.api.check import check as check
    from topogen.api.compare import compare as compare
    from topogen.api.design import design as design
    from topogen.api.draw import draw as draw
    from topogen.api.emulate import emulate as emulate
    from topogen.api.evaluate import evaluate as evaluate
    from topogen.api.export import export as export
    from topogen.api.run import run as run
    from topogen.api.synthesize import synthesize as synthesize
    from topogen.api.synthesize import synthesize_training as synthesize_training
    from topogen.hardware import Hardware as Hardware
    from topogen.readers import read_trace as read_trace
    from topogen.report import write_report as write_report
    from topogen.results.check import Check as Check
    from topogen.results.connectivity import ConnectivityCost as ConnectivityCost
    from topogen.results.evaluation import Evaluation as Evaluation
    from topogen.results.holdout import Holdout as Holdout
    from topogen.results.placement import Placing as Placing
    from topogen.results.rewiring import Rewiring as Rewiring
    from topogen.results.run import Run as Run
    from topogen.results.table import Table as Table
    from topogen.results.windows import Window as Window
    from topogen.sweep.results import Comparison as Comparison
    from topogen.topologies import load_design as load_design
    from topogen.topologies.design_file import Design as Design
    from topogen.trace import Period as Period
    from topogen.trace import Trace as Trace
    from topogen.traffic import describe as describe

# Read the imports above from this file, so that there is only one list of the names.
_HOMES = {
    node.names[0].name: node.module
    for node in ast.walk(ast.parse(Path(__file__).read_bytes()))
    if isinstance(node, ast.ImportFrom) and node.module and node.names[0].asname
}

__all__ = sorted(_HOMES)

share_names()


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'topogen' has no attribute {name!r}")
    share_names()  # The search path may have changed since the import.
    importlib.import_module("algorithms.processor").require_processor()
    return getattr(importlib.import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return __all__
