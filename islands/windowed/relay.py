"""An island of a relay: it keeps one schedule, and in a generation takes its own sweep one part further."""

import time
from abc import abstractmethod
from collections.abc import Generator, Iterator

import numpy as np

from instances.problem.choices import genes_done, padded
from instances.problem.problem import Array, Problem
from islands.messages import IslandSetup, IslandState, Migrants, Part
from islands.relay_plan import Relay
from islands.stepwise import StepwiseSubpopulation
from islands.windowed.tuning import NO_TRIES, mean_rule
from operators.support.kernel import NEVER

Swept = Generator[None, None, tuple[Array, float]]
"""The work on a piece of a schedule. It returns the piece's new ends, and what it has gained."""


class RelaySubpopulation(StepwiseSubpopulation):
    """One schedule. The island works on all of it, or from the first migration on, on the parts that it is given."""

    def __init__(self, problem: Problem, setup: IslandSetup, relay: Relay) -> None:
        super().__init__(problem, setup)
        self.relay = relay
        self.genes = self._own = np.empty(0, np.uint32)
        """The schedule, and the same with its beginning as this island's own sweep has left it."""
        self.rule = np.empty(0)
        """What the first schedule is dispatched by."""
        self.tries = NO_TRIES
        """The rules that the last generation has tried."""
        self.part: Part | None = None
        self.ends: Array | None = None
        self.cost = NEVER
        """Of the whole, or what the island has added to that in its part."""

    @abstractmethod
    def timed(self, genes: Array) -> tuple[Array, int]:
        """The genes in the order of time, and their cost."""

    @abstractmethod
    def sweep_piece(self, genes: Array, piece: Part, spent: float, until: float | None) -> Swept:
        """In place. `spent` is the share of the budget that will be used when this sweep ends."""

    @property
    def populated(self) -> bool:
        return len(self.genes) > 0

    @property
    def has_part(self) -> bool:
        return self.part is not None and self.relay.sweeps > 1

    def deadline(self) -> float | None:
        """When a generation that begins now should end."""
        return None if self.relay.seconds is None else time.perf_counter() + self.relay.seconds

    def adopt(self, genes: Array, cost: int | None = None) -> None:
        """As a whole, so the island has no part until the next migration. With a `cost`, they have been `timed`."""
        self.genes, self.cost = self.timed(genes) if cost is None else (genes, cost)
        self._own, self.part, self.ends, self.tries = self.genes, None, None, NO_TRIES
        self.record(self.genes, self.cost)

    def sweep_part(self, spent: float) -> Iterator[None]:
        """A part that goes past the end finishes one sweep, and begins the next."""
        assert self.part
        (first, last), size, until = self.part, len(genes_done(self.genes)), self.deadline()
        genes, ends, added = self.genes.copy(), np.zeros(size, np.int64) if self.ends is None else self.ends.copy(), 0.0
        is_finished = first + self.relay.overlap > size and self.ends is not None
        pieces = [(first, first if is_finished else min(last, size), self._own), (0, max(0, last - size), self.genes)]
        left = sum(stop - start for start, stop, _ in pieces)
        for start, stop, source in (piece for piece in pieces if piece[0] < piece[1]):
            now, own, share = time.perf_counter(), source.copy(), (stop - start) / left
            at_the_end = spent * (1 + (size - stop) / self.relay.stride / self.generation)
            own_until, left = None if until is None else now + share * (until - now), left - (stop - start)
            ends[start:stop], gain = yield from self.sweep_piece(own, (start, stop), at_the_end, own_until)
            genes[start:stop], added = own[start:stop], added - gain
            if stop == size:
                self.record(*self.timed(own))
        self.genes, self.ends, self.cost = padded(self.problem, genes[:size]), ends, round(added)
        self._own = np.concatenate((self._own[:first], self.genes[first:]))

    def members(self) -> Migrants:
        costs = np.array([self.cost])
        if self.part is None or self.ends is None:
            return Migrants(genes=self.genes[np.newaxis], costs=costs, tries=self.tries)
        genes, ends = (each.take(np.arange(*self.part), mode="wrap") for each in (genes_done(self.genes), self.ends))
        return Migrants(genes=genes[np.newaxis], costs=costs, part=self.part, ends=ends)

    def admit(self, immigrants: Migrants) -> None:
        self.receive(immigrants)

    def receive(self, immigrants: Migrants, part: Part | None = None) -> None:
        genes = padded(self.problem, immigrants.genes[0])
        if part and immigrants.ends is not None:
            start, stop = self.part or (0, 0)
            own = start if start <= part[0] and stop <= len(immigrants.ends) else 0
            self.genes, self._own = genes, np.concatenate((self._own[:own], genes[own:]))
        elif part or immigrants.costs[0] < self.cost:
            self.adopt(genes)
            if immigrants.tries is not None and len(immigrants.tries):
                self.rule = mean_rule(self.rule, immigrants.tries)
        else:
            return
        self.part, self.ends, self.in_hand = part, immigrants.ends, None

    def state(self) -> IslandState:
        rows = (self.genes, self.best_genes, self._own) if self.populated else ()
        return IslandState(
            generation=self.whole_generations,
            rng=int(self.rng[0]),
            best_cost=self.best_cost,
            genes=np.array(rows, np.uint32).reshape(len(rows), len(self.problem.job_of)),
            costs=np.full(len(rows), self.cost),
            rule=tuple(self.rule.tolist()),
            tries=tuple(map(tuple, self.tries.tolist())),
            part=self.part,
            ends=self.ends,
        )

    def restore(self, state: IslandState) -> None:
        """The state may be one of an earlier release, or of a run with another budget."""
        super().restore(state)
        if state.rule is not None and len(state.rule) == len(self.rule):
            self.rule = np.array(state.rule)
        if len(state.genes) == 0:
            return
        is_own = len(state.genes) == 3 and state.rule is not None
        self.best_genes = state.genes[int(is_own)].copy()
        if is_own and (state.ends is None or self.relay.sweeps > 1):
            self.genes, self._own, self.cost = state.genes[0].copy(), state.genes[2].copy(), int(state.costs[0])
            self.part, self.ends = state.part, state.ends
            self.tries = np.array(state.tries) if state.tries else NO_TRIES
        else:
            self.adopt(self.best_genes)
