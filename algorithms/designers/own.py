"""A user's own algorithm: a function ``build(request)`` in their file, or one that they pass in Python."""

import hashlib
import inspect
import json
import sys
import traceback
import types
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, redirect_stdout, suppress
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral
from pathlib import Path
from typing import TYPE_CHECKING, Any, TypeAlias

from algorithms.designers import ALGORITHMS, REFERENCE_FABRICS, SEARCH_OPTIONS, Algorithm
from algorithms.errors import AlgorithmError, InputError, NoDesignError, TopogenError
from algorithms.option_names import is_command_line

if TYPE_CHECKING:
    from algorithms.model.problem import Layout, Problem


@dataclass(frozen=True, eq=False)
class OwnAlgorithm:
    """It can be used like a row of ALGORITHMS, and sent to a worker process.

    It has a ``function``, or else the ``source`` of its ``file``. So a worker needs no copy of the file.
    """

    name: str
    function: Callable[..., Any] | None = None
    file: Path | None = None
    source: bytes = b""

    self_sizing = adds_switches = needs_limit = is_clos = is_fixed = False
    takes = tuple(name for name in SEARCH_OPTIONS if name not in ("from_design", "keep", "onto"))

    @property
    def inputs(self) -> tuple[Path, ...]:
        return (self.file,) if self.file else ()

    @cached_property
    def digest(self) -> str:
        """This changes when the user changes the algorithm."""
        content = self.source
        if self.function is not None:
            content = _pickled(self.name, self.function)
            with suppress(OSError, TypeError):  # The pickle of a function in a module has only its name.
                content += Path(inspect.getfile(self.function)).read_bytes()
        return hashlib.sha256(content).hexdigest()

    def __reduce__(self) -> tuple[Any, ...]:
        pickled = None if self.function is None else _pickled(self.name, self.function)
        return _unpickled, (self.name, pickled, self.file, self.source)

    def options(self, place: bool) -> tuple[str, ...]:
        return self.takes

    def build(self, problem: "Problem") -> "Layout":
        function = self.load()
        with _running(self.name):
            result = function(problem)
            if isinstance(result, Iterator):
                result = list(result)
        layout = _as_layout(self.name, result, problem)
        _check_paths(self.name, layout, problem)
        return layout

    def load(self) -> Callable[..., Any]:
        """Return the function. A file is run once in each process."""
        return self.function or self._function_in_file

    @cached_property
    def _function_in_file(self) -> Callable[..., Any]:
        path, _, wanted = self.name.rpartition(":")
        file = self.file or Path(path)
        module = types.ModuleType(f"topogen_algorithm_{self.digest[:12]}")
        module.__file__ = str(file)
        sys.modules[module.__name__] = module
        if str(file.parent) not in sys.path:
            sys.path.append(str(file.parent))  # The file may import its neighbours.
        with _running(self.name):
            exec(compile(self.source, file, "exec"), vars(module))
        function: Callable[..., Any] | None = getattr(module, wanted, None)
        if not callable(function):
            own = [name for name, value in vars(module).items() if inspect.getmodule(value) is module]
            raise InputError(
                f"{path}: it has no function {wanted!r}; "
                + (f"choose from {', '.join(own)}" if own else f"add 'def {wanted}(request)'")
            )
        return function


AlgorithmChoice: TypeAlias = str | Callable[["Problem"], Any] | OwnAlgorithm


def choose_algorithm(name: str, choice: Any) -> "str | OwnAlgorithm":
    """Check the value of an option: a name in ALGORITHMS, FILE.py:FUNCTION, or a function."""
    if isinstance(choice, OwnAlgorithm) or (
        isinstance(choice, str) and choice in ALGORITHMS | REFERENCE_FABRICS
    ):
        return choice
    if callable(choice):
        own_name = getattr(choice, "__name__", type(choice).__name__)
        return OwnAlgorithm(f"your {own_name}" if own_name in ALGORITHMS else own_name, choice)
    path, _, function = str(choice).rpartition(":")
    if not (path.endswith(".py") and function.isidentifier()):
        raise InputError(
            f"{name} is {choice!r}; choose from {', '.join(ALGORITHMS)}, or give your own as FILE.py:FUNCTION"
        )
    try:
        algorithm = OwnAlgorithm(str(choice), None, Path(path).absolute(), Path(path).read_bytes())
    except OSError as error:
        raise InputError(f"{path}: cannot read it ({error.strerror}); check the path") from error
    algorithm.load()
    return algorithm


def name_of(algorithm: "str | OwnAlgorithm") -> str:
    return algorithm if isinstance(algorithm, str) else algorithm.name


def row_of(algorithm: "str | OwnAlgorithm") -> Algorithm | OwnAlgorithm:
    return (ALGORITHMS | REFERENCE_FABRICS)[algorithm] if isinstance(algorithm, str) else algorithm


@contextmanager
def _running(name: str) -> Iterator[None]:
    """Show the traceback of a fault in the user's code. What the code prints must not mix with a command's JSON."""
    try:
        with redirect_stdout(sys.stderr if is_command_line() else sys.stdout):
            yield
    except (TopogenError, MemoryError):
        raise
    except (Exception, SystemExit) as error:
        frames = error.__traceback__
        while frames and frames.tb_frame.f_code.co_filename == __file__:
            frames = frames.tb_next
        text = "".join(traceback.format_exception(type(error), error, frames)).rstrip()
        raise AlgorithmError(f"your algorithm {name} failed:\n{text}") from error


def _pickled(name: str, function: Callable[..., Any]) -> bytes:
    import cloudpickle

    try:
        return bytes(cloudpickle.dumps(function))
    except Exception as error:
        raise InputError(
            f"your algorithm {name} cannot be sent to a worker process ({error}); "
            "put it in a file, and give it as FILE.py:FUNCTION"
        ) from error


def _unpickled(name: str, pickled: bytes | None, file: Path | None, source: bytes) -> OwnAlgorithm:
    import cloudpickle

    return OwnAlgorithm(name, None if pickled is None else cloudpickle.loads(pickled), file, source)


def _as_layout(name: str, result: Any, problem: "Problem") -> "Layout":
    """A result may be a Layout, a NetworkX graph, or pairs."""
    import numpy as np

    from algorithms.model.problem import Layout

    if isinstance(result, Layout):
        layout = result
    elif hasattr(result, "is_multigraph"):
        is_parallel = result.is_multigraph() and not result.is_directed()
        layout = Layout(list(result.edges()), parallel_links=is_parallel)  # type: ignore[arg-type]
    else:
        layout = Layout(result, parallel_links=problem.parallel_links)
    if isinstance(layout.links, str | Mapping) or not isinstance(layout.links, Iterable):
        raise AlgorithmError(
            f"your algorithm {name} returned a {type(layout.links).__name__}; "
            "return pairs of nodes, a NetworkX graph or a Layout"
        )
    pairs = layout.links.tolist() if isinstance(layout.links, np.ndarray) else list(layout.links)
    links, added = _numbered(name, pairs, problem.demand.labels)
    if layout.roles and len(layout.roles) != added:
        raise AlgorithmError(
            f"your algorithm {name} gave {len(layout.roles)} roles for {added} added switches; give one for each"
        )
    try:
        # NumPy's numbers are the usual ones that JSON does not know.
        text = json.dumps(dict(layout.parameters), allow_nan=False, default=lambda value: value.tolist())
    except (AttributeError, TypeError, ValueError) as error:
        raise AlgorithmError(
            f"the parameters of your algorithm {name} cannot be saved ({error}); use finite numbers and text"
        ) from error
    return replace(layout, links=np.array(links, np.int32).reshape(-1, 2), parameters=json.loads(text))


def _numbered(name: str, pairs: list[Any], labels: tuple[str, ...]) -> tuple[list[int], int]:
    """The ends of all links, and the number of added switches. Each end is a node's number, or its label."""
    ends = []
    for pair in pairs:
        if isinstance(pair, str) or not hasattr(pair, "__len__") or len(pair) != 2:
            raise AlgorithmError(f"your algorithm {name} returned the link {pair!r}; give two nodes for each")
        for end in pair:
            is_number = isinstance(end, Integral) and not isinstance(end, bool) and int(end) >= 0
            if not (is_number or isinstance(end, str)):
                raise AlgorithmError(
                    f"your algorithm {name} returned the link {pair!r}; "
                    "give each end as a node's number from 0, or as its label"
                )
            ends.append(end)
    numbers: dict[Any, int] = {label: node for node, label in enumerate(labels)}
    numbers |= {node: node for node in range(len(labels))}
    added = sorted(set(ends) - numbers.keys(), key=lambda end: (isinstance(end, str), end))
    numbers |= {end: len(labels) + place for place, end in enumerate(added)}
    return [numbers[end] for end in ends], len(added)


def _check_paths(name: str, layout: "Layout", problem: "Problem") -> None:
    from algorithms.kernels.adjacency import components

    demand, links = problem.demand, layout.links
    part = components(max(demand.nodes, int(links.max(initial=0)) + 1), links[:, 0], links[:, 1])
    is_cut = part[demand.sources] != part[demand.targets]
    if is_cut.any():
        one, other = (demand.labels[ends[is_cut.argmax()]] for ends in (demand.sources, demand.targets))
        raise NoDesignError(
            f"your algorithm {name} left {is_cut.sum():,} of {demand.pairs:,} pairs with no path, such as "
            f"{one!r} and {other!r}; add links, for example with algorithms.completion.complete"
        )
