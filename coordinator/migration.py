"""Who receives what at a migration. Populations pass their best round the ring. Windowed islands join their parts."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from islands.memetic.effort import has_few_windows
from islands.messages import NO_LIMIT, Migrants, Part

_GOLDEN_RATIO = (1 + 5**0.5) / 2


def immigrants_from(emigrants: Sequence[Migrants | None], migrations: int) -> list[Migrants | None]:
    """By island. `migrations` is the number of earlier ones."""
    windowed = [each for each in emigrants if each and each.window]
    if len(windowed) < len(emigrants):
        return [emigrants[index - 1] for index in range(len(emigrants))]
    joined = _joined(windowed)
    parts = _parts(joined.genes.shape[1], windowed[0].window or 1, len(windowed), migrations)
    return [joined.model_copy(update={"part": parts[index % len(parts)]}) for index in range(len(windowed))]


def _joined(emigrants: Sequence[Migrants]) -> Migrants:
    """Each part as its best island has it. All began from one chromosome, so they agree on a part's operations."""
    if wholes := [each for each in emigrants if each.part is None]:
        return min(wholes, key=lambda each: each.costs[0])
    genes = emigrants[0].genes.copy()
    for each in sorted(emigrants, key=lambda each: -each.costs[0]):
        part = slice(*each.part or ())
        genes[0, part] = each.genes[0, part]
    return Migrants(genes=genes, costs=np.array([NO_LIMIT]))  # the islands work out the cost


def _parts(size: int, window: int, islands: int, migrations: int) -> list[Part]:
    """None is much smaller than a window. The seams move each time, as they hold the search back."""
    if has_few_windows(size, window) and migrations % 2:
        return [(0, size)]  # all islands take the whole, and the best counts
    count = max(1, min(islands, size // window))
    shift = (migrations * _GOLDEN_RATIO % 1 - 0.5) * window / 2
    return list(pairwise([0, *(round(index * size / count + shift) for index in range(1, count)), size]))
