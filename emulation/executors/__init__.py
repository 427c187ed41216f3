"""Runs tasks in parallel, in local processes or on a Dask cluster. Stages and sweeps both use it."""

from emulation.executors.interface import Executor, Outcome
from emulation.executors.local import LocalExecutor

__all__ = ["Executor", "LocalExecutor", "Outcome"]
