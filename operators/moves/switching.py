"""The move among routes and split lots: a job or a step is taken out of a list, and put back another way."""

from collections.abc import Iterator

import numpy as np

from instances.problem.choices import choices_of, genes_done, padded, takes_own_machine
from instances.problem.problem import ALWAYS_OPEN, NO_DEADLINE, PARTS, ROUTE, WHOLE, Array, Problem, rows_of
from operators.schedule.clocks import convert
from operators.schedule.decoding import Decoded, by_start, decoded
from operators.support.rng import below, uniform

_MODES_TRIED = 6


class Switching:
    """Changes chromosomes of a whole problem. The decoder passes over the operations that a list does not have."""

    def __init__(self, problem: Problem, rng: Array) -> None:
        self._problem, self._rng, self._choices = problem, rng, choices_of(problem)
        self._rank = np.argsort(problem.link_order)

    def __len__(self) -> int:
        return len(self._choices)

    def mutated(self, genes: Array) -> Array:
        """With one choice made otherwise, whatever that costs."""
        trial, _ = self._trial(self._timed(genes_done(genes)))
        return genes if trial is None else padded(self._problem, trial)

    def descend(self, genes: Array) -> Iterator[Array]:
        """Yields the best genes after each trial, without end. A plainer variant is taken unless it costs more."""
        times = self._timed(genes_done(genes))
        while True:
            trial, is_plainer = self._trial(times)
            if trial is not None and decoded(self._problem, trial).cost < times.cost + is_plainer:
                better = self._timed(trial)
                times = better if better.cost < times.cost + is_plainer else times
                genes = padded(self._problem, times.genes)
            yield genes

    def _timed(self, genes: Array) -> Decoded:
        times = decoded(self._problem, genes)
        return decoded(self._problem, by_start(self._problem, times.genes, times.starts))

    def _trial(self, times: Decoded) -> tuple[Array | None, bool]:
        """None for a step of a route that is not taken. It also tells whether the new variant is a plainer one."""
        problem, (is_split, variants) = self._problem, self._choices[below(self._rng, len(self._choices))]
        firsts, listed = [each[0] for each in variants], problem.operation_of[times.genes]
        owner_of, told_by = (problem.variants[:, WHOLE], PARTS) if is_split else (problem.job_of, ROUTE)
        if not (is_old := owner_of[listed] == owner_of[firsts[0]]).any():
            return None, False
        own = problem.variants[firsts, told_by].tolist().index(problem.variants[listed[is_old][0], told_by])
        other = (own + 1 + below(self._rng, len(variants) - 1)) % len(variants)
        return self._with(times, times.genes[~is_old], variants[other], listed[is_old]), other < own

    def _with(self, times: Decoded, genes: Array, operations: list[int], old: Array) -> Array | None:
        """Puts operations into a list from the start of the `old` ones on. None if their links leave no place."""
        problem, taken = self._problem, set[tuple[int, int]]()
        times = times._replace(starts=times.starts.copy(), ends=times.ends.copy())
        since, times.ends[old] = times.starts[old].min(), 0
        is_later = np.zeros(len(problem.job_of), np.bool_)
        is_later[problem.successors[rows_of(problem.successor_offsets, np.array(operations))[1]]] = True
        is_later[operations] = False
        for operation in sorted(operations, key=self._rank.__getitem__):
            earlier = problem.predecessors[slice(*problem.predecessor_offsets[operation : operation + 2])]
            ready, lot = (
                max([since, *(times.ends[earlier] + problem.wait[earlier])]),
                problem.variants[operation, WHOLE],
            )
            modes = np.arange(*problem.mode_offsets[operation : operation + 2])
            modes = modes[~problem.side.joins[modes]] if problem.side.has_ovens else modes
            free = [mode for mode in modes.tolist() if (lot, problem.machine_of[mode]) not in taken] or modes.tolist()
            free.sort(key=lambda _: uniform(self._rng))
            mode, times.ends[operation] = self._best_of(np.array(free[:_MODES_TRIED]), ready, genes, times)
            if takes_own_machine(problem, np.array([mode]))[0]:
                taken.add((lot, problem.machine_of[mode]))
            listed, is_earlier = problem.operation_of[genes], np.zeros_like(is_later)
            times.starts[operation], is_earlier[earlier] = max(ready, problem.release[mode]), True
            lowest = np.flatnonzero(is_earlier[listed]).max(initial=-1) + 1
            if lowest > (highest := np.flatnonzero(is_later[listed]).min(initial=len(genes))):
                return None
            at = np.count_nonzero(times.starts[listed] <= times.starts[operation])
            genes = np.insert(genes, min(max(at, lowest), highest), mode)
        return genes

    def _best_of(self, modes: Array, ready: int, genes: Array, times: Decoded) -> tuple[int, int]:
        """A mode that ends soon and pushes little back, behind what its machine has begun by then; and its end."""
        problem, machines, listed = self._problem, self._problem.machine_of[genes], self._problem.operation_of[genes]
        starts, nexts = np.maximum(ready, problem.release[modes]), np.full(len(modes), NO_DEADLINE)
        for index, machine in enumerate(problem.machine_of[modes].tolist()):
            own = listed[machines == machine] if machine != problem.unlimited else listed[:0]
            is_ahead = times.starts[own] <= starts[index]
            starts[index] = times.ends[own[is_ahead]].max(initial=starts[index])
            nexts[index] = times.starts[own[~is_ahead]].min(initial=NO_DEADLINE)
        readings = convert(problem, starts, ALWAYS_OPEN, problem.calendar[modes]) + problem.duration[modes]
        ends = np.maximum(starts, convert(problem, readings, problem.calendar[modes], ALWAYS_OPEN))
        best = np.argmin(ends + 2 * uniform(self._rng) * np.maximum(0, ends - nexts))
        return int(modes[best]), int(ends[best])
