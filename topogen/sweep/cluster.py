"""The executor on a Dask cluster, and the choice between it and local processes."""

import pickle
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from algorithms.errors import InputError, MachineError
from algorithms.model.limits import check_count
from algorithms.observer import SILENT, Observer
from emulation.executors import Executor, LocalExecutor, Outcome, portable
from topogen.sweep.fingerprints import code_digest

Result = TypeVar("Result")

CONNECT_SECONDS = 10
PATIENCE_SECONDS = 2  # How long to wait for a result before checking that the cluster is still there.


@contextmanager
def open_executor(
    scheduler: str | None = None, workers: int | None = None, observer: Observer = SILENT
) -> Iterator[Executor]:
    """The cluster of the Dask scheduler at this address, or else ``workers`` local processes."""
    if scheduler is None:
        yield LocalExecutor(None if workers is None else check_count("--workers", workers, 1, 4096))
    elif workers is not None:
        raise InputError(
            "--workers is for local processes, and a cluster has its own; give it or --scheduler"
        )
    else:
        with _connect(scheduler) as client:
            yield DaskExecutor(client, observer)


def _connect(address: str) -> Any:
    try:
        import distributed
    except ImportError:
        raise MachineError(
            "--scheduler needs Dask; in topogen's checkout, run: pip install '.[cluster]'"
        ) from None
    example = "such as tcp://127.0.0.1:8786"
    if not address.strip():
        # Dask would start a cluster of its own, with a dashboard.
        raise InputError(f"--scheduler is empty; give an address {example}")
    try:
        return distributed.Client(
            address, timeout=CONNECT_SECONDS, set_as_default=False, direct_to_workers=False
        )
    except OSError:
        raise MachineError(
            f"no Dask scheduler answers at {address}; start it, or correct the address"
        ) from None
    except (ValueError, TypeError, OverflowError) as error:
        raise InputError(f"--scheduler is {address!r} ({error}); give an address {example}") from None


class DaskExecutor:
    """Runs tasks through a ``distributed.Client``. The scheduler moves the tasks of a worker that dies."""

    def __init__(self, client: Any, observer: Observer = SILENT) -> None:
        self._client = client
        self._observer = observer

    @property
    def workers(self) -> int:
        return max(sum(self._client.nthreads().values()), 1)

    def share(self, value: object) -> object:
        # Scattered data is lost with the workers that hold it. A task's result can be made again from the
        # scheduler's copy of the task. As bytes, it is not searched for futures either.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            return self._client.submit(pickle.loads, pickle.dumps(value), key=f"shared-{uuid.uuid4().hex}")

    def map_unordered(
        self, function: Callable[..., Result], tasks: Iterable[tuple[Any, ...]]
    ) -> Iterator[Outcome[Result]]:
        from distributed import Future, as_completed

        pending = {}
        try:
            for index, arguments in enumerate(tasks):
                shared = {place: item for place, item in enumerate(arguments) if isinstance(item, Future)}
                own = [None if place in shared else item for place, item in enumerate(arguments)]
                call = pickle.dumps((function, own))
                future = self._client.submit(_run, code_digest(), call, shared, pure=False, priority=-index)
                pending[future] = index
            finished = as_completed(pending, loop=self._client.loop)
            while pending:
                self._await_any(finished)
                future = next(finished)
                yield self._outcome(pending.pop(future), future)
                future.release()
        finally:
            if self._client.status == "running":
                for future in pending:
                    future.release()

    def _await_any(self, finished: Any) -> None:
        told = False
        while not finished.has_ready():
            with finished.thread_condition:
                if finished.has_ready() or finished.thread_condition.wait(PATIENCE_SECONDS):
                    continue
            if not told and self._is_deserted():
                self._observer.note(
                    "The cluster has no workers; waiting for one. Start it with 'dask worker'."
                )
                told = True

    def _is_deserted(self) -> bool:
        try:
            return not self._client.nthreads()
        except Exception:  # What Dask raises depends on how far it has got in closing.
            raise _scheduler_lost() from None

    def _outcome(self, index: int, future: Any) -> Outcome[Any]:
        from distributed import KilledWorker

        try:
            value, error = future.result()
        except KilledWorker:
            cause = "every worker that tried it died; if memory ran out, give the workers more"
            return Outcome(index, error=MachineError(cause))
        except Exception as failure:
            if future.status != "error":
                raise _scheduler_lost() from None
            # The task's own errors come back as values, so this one is of the worker's installation.
            raise MachineError(
                f"a worker cannot run this topogen ({failure}); install the same topogen, NumPy, SciPy and "
                "Numba on the whole cluster, and restart it"
            ) from None
        return Outcome(index, value, error)


def _scheduler_lost() -> MachineError:
    return MachineError("the Dask scheduler is gone; start it again, and repeat the command")


def _run(expected_code: str, call: bytes, shared: dict[int, Any]) -> tuple[Any, Exception | None]:
    """Runs on a worker. Other code there could give other designs, which would be stored as ours."""
    if code_digest() != expected_code:
        raise MachineError("its code or libraries differ")
    function, arguments = pickle.loads(call)
    try:
        return function(*(shared.get(place, item) for place, item in enumerate(arguments))), None
    except Exception as error:
        return None, portable(error)
