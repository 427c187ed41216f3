"""The options of ``synthesize`` and ``synthesize_training``."""

from dataclasses import dataclass
from functools import partial
from typing import Annotated, Any

from algorithms.errors import InputError
from algorithms.option_names import option
from algorithms.options import SEED, Count, Option, Options
from topogen.options.evaluate import GENERAL
from topogen.readers.options import COLLECTIVE, JOBS, RANKS_PER_SERVER

PARALLELISMS = "tensor", "data", "pipeline"
MOST_RANKS = 1 << 18


@dataclass(frozen=True)
class PatternOptions(Options):
    pairs: Annotated[
        int | None, Option(GENERAL, "M", "The number of pairs, for a random pattern.", Count(1, 2**63 - 1))
    ] = None
    seed: Annotated[int, SEED._replace(heading=GENERAL)] = 0


def _rank_order(name: str, order: Any) -> str:
    names = [each.strip() for each in str(order).split(",")]
    if sorted(names) != sorted(PARALLELISMS):
        raise InputError(f"{name} is {order!r}; give {','.join(PARALLELISMS)} in any order")
    return ",".join(names)


_model = partial(Option, "The model, for synth training", "N", check=Count(1, 10**8))
_ways = partial(Option, JOBS, "N", check=Count(1, MOST_RANKS))


@dataclass(frozen=True)
class TrainingOptions(Options):
    layers: Annotated[int, _model("The number of transformer layers.")] = 32
    hidden: Annotated[int, _model("The width of the model.")] = 4096
    feed_forward: Annotated[
        int | None, _model("The width of a feed-forward block. Default: 4 times --hidden.")
    ] = None
    feed_forward_matrices: Annotated[int, _model("The matrices in that block: 3 with a gate, or 2.")] = 3
    heads: Annotated[int, _model("The number of attention heads.")] = 32
    kv_heads: Annotated[int | None, _model("The heads for keys and values. Default: --heads.")] = None
    vocabulary: Annotated[int, _model("The number of different tokens.")] = 32_000
    experts: Annotated[int | None, _model("The experts in each layer. Default: a dense model.")] = None
    active_experts: Annotated[int, _model("How many experts each token goes to.")] = 2
    sequence: Annotated[int, _model("The tokens in a sequence.")] = 4096
    batch: Annotated[int, _model("The sequences in one step, over all ranks.")] = 1024
    value_bytes: Annotated[int, _model("The bytes of an activation or a gradient.")] = 2
    data_parallel: Annotated[int, _ways("The number of replicas of the model.")] = 1
    tensor_parallel: Annotated[int, _ways("The ranks that share each matrix.")] = 1
    pipeline_parallel: Annotated[int, _ways("The number of pipeline stages.")] = 1
    expert_parallel: Annotated[int, _ways("The replicas that share one set of the experts.")] = 1
    rank_order: Annotated[
        str,
        Option(JOBS, "LIST", "How ranks are numbered. Groups of the first kind are neighbours.", _rank_order),
    ] = ",".join(PARALLELISMS)
    ranks_per_server: Annotated[int, RANKS_PER_SERVER] = 8
    collective: Annotated[str, COLLECTIVE] = "ring"

    @property
    def ranks(self) -> int:
        return self.data_parallel * self.tensor_parallel * self.pipeline_parallel

    def check(self) -> None:
        if self.ranks > MOST_RANKS:
            raise InputError(
                f"the job has {self.ranks:,} ranks, but the limit is {MOST_RANKS:,}; use less parallelism"
            )
        for name in filter(self.is_given, ("expert_parallel", "active_experts")):
            if self.experts is None:
                raise InputError(f"{option(name)} is for a model with experts; add {option('experts')}")
        for part, whole in (
            ("expert_parallel", "data_parallel"),
            ("expert_parallel", "experts"),
            ("data_parallel", "batch"),
        ):
            if (getattr(self, whole) or 0) % getattr(self, part):
                raise InputError(
                    f"{self._given(whole)} is no multiple of {self._given(part)}; change one of them"
                )
        for part, whole in (
            ("pipeline_parallel", "layers"),
            ("kv_heads", "heads"),
            ("active_experts", "experts"),
        ):
            if getattr(self, whole) is not None and (getattr(self, part) or 0) > getattr(self, whole):
                raise InputError(f"{self._given(part)} is more than {self._given(whole)}; change one of them")

    def _given(self, name: str) -> str:
        return option(name, getattr(self, name))
