"""Runs tasks on a Dask cluster."""

import pickle
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

from algorithms.errors import InputError, MachineError
from algorithms.observer import Observer
from algorithms.option_names import keeping_spelling, option
from emulation.executors.interface import Outcome, Result, Tasks, run_task

CONNECT_SECONDS = 10
POLL_SECONDS = 2  # How long to wait for a result before checking that the cluster is still there.
SCHEDULER_LOST = "the Dask scheduler is gone; start it again, and repeat the command"


@contextmanager
def open_cluster(
    address: str, code_digest: Callable[[], str], observer: Observer
) -> Iterator["DaskExecutor"]:
    """Connect to a Dask scheduler. ``code_digest`` must give the same result on every worker as it does here."""
    with _connect(address) as client:
        yield DaskExecutor(client, code_digest, observer)


def _connect(address: str) -> Any:
    try:
        from distributed import Client
    except ImportError:
        raise MachineError(
            f"{option('scheduler')} needs Dask; in the checkout, run: pip install '.[cluster]'"
        ) from None
    example = "such as tcp://127.0.0.1:8786"
    if not address.strip():  # Dask would start a cluster of its own, with a dashboard.
        raise InputError(f"{option('scheduler')} is empty; give an address {example}")
    try:
        return Client(address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False)
    except OSError:
        raise MachineError(f"no Dask scheduler answers at {address}; start it, or fix the address") from None
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(
            f"{option('scheduler')} is {address!r} ({error}); give an address {example}"
        ) from None


class DaskExecutor:
    """Runs tasks through a ``distributed.Client``. If a worker dies, the scheduler moves its tasks."""

    def __init__(self, client: Any, code_digest: Callable[[], str], observer: Observer) -> None:
        self._client, self._code_digest, self._observer = client, code_digest, observer

    @property
    def workers(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def share(self, value: object) -> object:
        # Not ``scatter``: that data is lost when its workers die, but the scheduler can run a task again.
        # Sending bytes also stops Dask from searching the value for futures.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(value), key=f"shared-{uuid.uuid4().hex}")

    def map_unordered(self, function: Callable[..., Result], tasks: Tasks) -> Iterator[Outcome[Result]]:
        from distributed import Future, as_completed

        pending, check = {}, pickle.dumps((self._code_digest, self._code_digest()))
        try:
            for index, arguments in enumerate(tasks):
                shared = {place: item for place, item in enumerate(arguments) if isinstance(item, Future)}
                own = [None if place in shared else item for place, item in enumerate(arguments)]
                call = pickle.dumps((keeping_spelling(function), own))
                pending[self._client.submit(_run, check, call, shared, pure=False, priority=-index)] = index
            finished = as_completed(pending, loop=self._client.loop)
            while pending:
                self._wait_for_any(finished)
                future = next(finished)
                yield self._outcome(pending.pop(future), future)
                future.release()
        finally:
            if self._client.status == "running":
                for future in pending:
                    future.release()

    def _wait_for_any(self, finished: Any) -> None:
        warned = False
        while not finished.has_ready():
            with finished.thread_condition:
                if finished.has_ready() or finished.thread_condition.wait(POLL_SECONDS):
                    continue
            if not warned and self._has_no_workers():
                self._observer.note(
                    "The cluster has no workers. Waiting for one; start it with 'dask worker'."
                )
                warned = True

    def _has_no_workers(self) -> bool:
        try:
            return not self._client.nthreads()
        except Exception:  # Dask raises different errors at different steps of closing.
            raise MachineError(SCHEDULER_LOST) from None

    def _outcome(self, index: int, future: Any) -> Outcome[Any]:
        from distributed import KilledWorker

        try:
            value, error = future.result()
        except KilledWorker:
            cause = "every worker that tried it died; if memory ran out, give the workers more"
            return Outcome(index, error=MachineError(cause))
        except Exception as failure:
            if future.status != "error":
                raise MachineError(SCHEDULER_LOST) from None
            # A task's own errors come back as values, so this one comes from the worker's installation.
            raise MachineError(
                f"a worker cannot run this topogen ({failure}); install the same topogen, NumPy, SciPy and "
                "Numba on the whole cluster, and restart it"
            ) from None
        return Outcome(index, value, error)


def _run(check: bytes, call: bytes, shared: dict[int, Any]) -> tuple[Any, Exception | None]:
    """Run a task on a worker. A worker with other code is refused, because it could give other results."""
    code_digest, expected = pickle.loads(check)
    if code_digest() != expected:
        raise MachineError("its code or libraries differ")
    function, arguments = pickle.loads(call)
    return run_task(function, [shared.get(place, item) for place, item in enumerate(arguments)])
