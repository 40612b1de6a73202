"""Who receives what at a migration. Populations pass on their best. The islands of a relay join their parts."""

from collections.abc import Sequence
from functools import lru_cache
from itertools import combinations

import numpy as np

from coordinator.model import Model, Topology
from islands.messages import NO_LIMIT, AdvanceRequest, Migrants

# In genes, for all islands together.
_SHARED_ABOVE = 8000


def immigrants_from(
    emigrants: Sequence[Migrants | None], migrations: int, model: Model, seed: int
) -> list[Migrants | None]:
    """By island. `migrations` is the number of earlier ones."""
    senders = senders_of(model.topology, len(emigrants), seed, migrations)
    return [
        _merged([emigrants[sender] for sender in own], island.size)
        for own, island in zip(senders, model.islands, strict=True)
    ]


def shared_immigrants(requests: Sequence[AdvanceRequest]) -> Migrants | None:
    """Those that all islands get, if they are large. They need to be sent to each node only once."""
    first = requests[0].immigrants
    is_large = first is not None and first.genes.size * len(requests) > _SHARED_ABOVE
    return first if is_large and all(request.immigrants is first for request in requests) else None


def senders_of(topology: Topology, count: int, seed: int, migrations: int) -> list[list[int]]:
    """By receiver. Callers share the lists."""
    if topology != "random":
        return _fixed_senders(topology, count)
    order = np.random.default_rng(np.random.SeedSequence(seed, spawn_key=(count, migrations, 0))).permutation(count)
    return _by_receiver([(int(order[index - 1]), int(order[index])) for index in range(count)], count)  # a new ring


@lru_cache(maxsize=1)
def _fixed_senders(topology: Topology, count: int) -> list[list[int]]:
    islands = range(count)
    if not isinstance(topology, str):
        return _by_receiver(list(topology), count)
    if topology == "star":
        pairs = [(0, index) for index in islands[1:]]
    elif topology == "full":
        pairs = list(combinations(islands, 2))
    else:
        pairs = [((index - 1) % count, index) for index in islands]
    return _by_receiver(pairs if topology == "ring" else pairs + [(other, one) for one, other in pairs], count)


def _by_receiver(pairs: list[tuple[int, int]], count: int) -> list[list[int]]:
    senders: list[list[int]] = [[] for _ in range(count)]
    for sender, receiver in sorted(set(pairs)):
        senders[receiver].append(sender)
    return senders


def _merged(arriving: Sequence[Migrants | None], size: int | None) -> Migrants | None:
    """Of several senders, the best that fill half the island; else many would wipe it out."""
    if len(arriving) == 1:
        return arriving[0]
    groups = [each for each in arriving if each]
    if len(groups) < 2:
        return next(iter(groups), None)
    genes, costs = np.concatenate([each.genes for each in groups]), np.concatenate([each.costs for each in groups])
    best = np.argsort(costs, kind="stable")[: max(1, (size or 2 * len(groups)) // 2)]
    return Migrants(genes=genes[best], costs=costs[best])


def joined(emigrants: Sequence[Migrants]) -> Migrants:
    """Each part as its best island has it. All began from one chromosome, so they agree on a part's operations."""
    if wholes := [each for each in emigrants if each.part is None]:
        best, tries = min(wholes, key=lambda each: each.costs[0]), [e.tries for e in wholes if e.tries is not None]
        return best.model_copy(update={"tries": np.concatenate(tries)}) if tries else best
    parts = {each.part: each for each in sorted(emigrants, key=lambda each: -each.costs[0])}.values()
    size = sum(each.genes.size for each in parts)
    genes, ends = np.empty((1, size), np.uint32), np.empty(size, np.int64)
    for each in parts:
        assert each.part
        assert each.ends is not None
        positions = np.arange(*each.part) % size
        genes[0, positions], ends[positions] = each.genes[0], each.ends
    return Migrants(genes=genes, costs=np.array([NO_LIMIT]), ends=ends)
