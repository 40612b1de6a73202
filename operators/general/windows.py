"""Cuts windows out of a schedule. A window is a smaller `Problem`, so a move in it costs the same in any shop.

What comes before it sets when its jobs and machines are ready. What comes after it is left out, and priced: a job
that goes on pays for ending late in the window, and so does a stand-in for the next operation on each machine.
"""

from typing import NamedTuple

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    CLOCK,
    DUE,
    FLOW_FROM,
    FLOW_WEIGHT,
    JOB_COST_COLUMNS,
    LATE_FEE,
    LATE_WEIGHT,
    NO_RANK,
    Array,
    Problem,
)
from instances.problem.scales import Scales
from operators.general.clocks import convert
from operators.general.decoding import decoded, new_ready_times, place_all, reset
from operators.general.exit_prices import BY_JOB, BY_MACHINE, exit_prices
from operators.general.old_order import in_old_order
from operators.general.sequences import load, new_sequences

# Prices are fractions of a job's weight, so a window counts in finer units.
_FINER = 64.0
# In typical durations: the slack across which a delay still counts, and how much later a promised exit may end.
_SOFTNESS, _MARGIN = 1.5, 1.0
# An exit past its slack pays this many times its price, and at least as if that were so many typical jobs'.
_STEEPER, _LEAST_JOBS = 3.0, 2.0


class Window(NamedTuple):
    problem: Problem
    genes: Array
    modes: Array
    """By mode that is no stand-in, the whole problem's."""
    cost_factor: float
    """Its costs are this many times the whole problem's."""

    def own_genes(self, whole_genes: Array) -> Array:
        """Its chromosome for the modes of its operations, in their order."""
        own = np.searchsorted(self.modes, whole_genes).astype(np.uint32)
        return np.concatenate((own, np.arange(len(self.modes), len(self.problem.duration), dtype=np.uint32)))

    def whole_genes(self, genes: Array) -> Array:
        modes: Array = self.modes[genes[genes < len(self.modes)]]
        return modes


class Windows:
    """The windows of one sweep over genes that are in the order of time. Each must start and stop after the last.

    The caller may reorder the genes of the latest window in place.
    """

    def __init__(self, problem: Problem, scales: Scales, genes: Array) -> None:
        self._problem, self._scales = problem, scales
        self._graph, self._ready = new_sequences(problem), new_ready_times(problem)
        graph, size = self._graph, len(genes)
        load(problem, genes, graph)
        reset(problem, self._ready)
        self._genes, self._start, self._stop = genes, 0, 0
        self._prices = exit_prices(problem, graph, max(1, round(_SOFTNESS * self._scales.duration)))
        self._next_on = graph.after.machine[size : size + problem.num_machines].copy()
        self._unmoved = in_old_order(problem, genes) if problem.move_cost else genes[:0]
        most = 8 * (self._prices.price[size:].sum() + problem.num_jobs * self._scales.rate) * graph.before.reach.max()
        self._factor = min(
            _FINER, 2.0**61 / (1 + most + float(problem.base_cost + problem.job_costs[:, LATE_FEE].sum()))
        )
        self._setup_costs = (problem.setup_costs * self._factor).astype(np.int64)

    def cut(self, start: int, stop: int, promised: float = 0) -> Window:
        """If its exits are `promised`, another island plans what follows and counts on their present times.

        A job that leaves then pays at most a typical job's price, and a machine `promised` times that.
        """
        whole, graph, genes = self._problem, self._graph, self._genes
        place_all(whole, self._ready, genes[self._start : start])
        entered = graph.order[self._stop : stop]
        last_first = entered[::-1]
        machines, first = np.unique(graph.machine[last_first], return_index=True)
        self._next_on[machines] = graph.after.machine[last_first[first]]
        self._start, self._stop = start, stop

        operations = np.sort(whole.operation_of[genes[start:stop]])
        counts = (whole.mode_offsets[operations + 1] - whole.mode_offsets[operations]).astype(np.int64)
        shifts = whole.mode_offsets[operations] - _offsets(counts)[:-1].astype(np.int64)
        modes = (np.repeat(shifts, counts) + np.arange(counts.sum())).astype(np.uint32)
        machines = np.unique(whole.machine_of[modes])
        following = self._next_on[machines]
        following = following[following < len(genes)]
        problem = self._smaller(operations, counts, modes, machines, following)
        local = np.concatenate((np.searchsorted(modes, genes[start:stop]), len(modes) + np.arange(len(following))))
        window = Window(problem, local.astype(np.uint32), modes, self._factor)
        self._price_exits(window, operations, following, promised)
        return window

    def _smaller(self, operations: Array, counts: Array, modes: Array, machines: Array, following: Array) -> Problem:
        """Its jobs' costs are left to fill in."""
        whole, ready, nothing = self._problem, self._ready, np.zeros(len(following), np.int64)
        size, all_modes = len(operations) + len(following), np.concatenate((modes, self._graph.mode[following]))
        begins_job = np.ones(size + 1, np.bool_)
        begins_job[1 : len(operations)] = whole.job_of[operations[1:]] != whole.job_of[operations[:-1]]
        linked, counts = np.flatnonzero(~begins_job).astype(np.uint32), np.concatenate((counts, nothing + 1))
        jobs, calendar_of = int(begins_job.sum()) - 1, whole.calendar_of[machines]
        free = convert(whole, ready.machine[machines], calendar_of, np.full_like(calendar_of, ALWAYS_OPEN))
        return whole._replace(
            job_offsets=np.flatnonzero(begins_job).astype(np.uint32),
            job_of=_offsets(begins_job[1:-1]),
            release=np.concatenate((ready.operation[operations], nothing)),
            predecessor_offsets=_offsets(~begins_job[:-1]),
            predecessors=linked - np.uint32(1),
            successor_offsets=_offsets(~begins_job[1:]),
            successors=linked,
            link_order=np.arange(size, dtype=np.uint32),
            mode_offsets=_offsets(counts),
            operation_of=np.repeat(np.arange(size, dtype=np.uint32), counts),
            machine_of=np.searchsorted(machines, whole.machine_of[all_modes]).astype(np.uint32),
            duration=np.concatenate((whole.duration[modes], nothing)),
            setup_row=whole.setup_row[all_modes],
            setup_column=whole.setup_column[all_modes],
            first_row=ready.setup_row[machines],
            machine_ready=free,
            calendar_of=calendar_of,
            makespan_weight=round(whole.makespan_weight * self._factor) * (self._stop == whole.num_movable),
            job_costs=np.zeros((jobs, JOB_COST_COLUMNS), np.int64),
            setup_costs=self._setup_costs,
            move_cost=round(whole.move_cost * self._factor),
            old_rank=np.concatenate((self._ranks(operations, modes), nothing + NO_RANK)),
            num_movable=len(operations),
            num_jobs=jobs,
            num_machines=len(machines),
        )

    def _ranks(self, operations: Array, modes: Array) -> Array:
        """Without those that are out of order with an unmoved operation before or after the window."""
        whole, unmoved, ranks = self._problem, self._unmoved, self._problem.old_rank[modes]
        if len(unmoved) == 0:
            return ranks
        above = np.searchsorted(whole.old_rank[unmoved], ranks)
        for index, is_higher in ((above - 1, False), (above, True)):
            neighbour = unmoved[np.clip(index, 0, len(unmoved) - 1)]
            counts = (index >= 0) & (index < len(unmoved)) & (whole.machine_of[neighbour] == whole.machine_of[modes])
            operation = whole.operation_of[neighbour]
            after = self._graph.position[operation] >= self._stop
            wrong_side = (
                ~after & ~np.isin(operation, operations) & (whole.old_rank[neighbour] > ranks) if is_higher else after
            )
            ranks = np.where(counts & wrong_side, NO_RANK, ranks)
        return ranks

    def _price_exits(self, window: Window, operations: Array, following: Array, promised: float) -> None:
        """An exit pays its price for each tick, and more once it has used up its slack."""
        whole, graph, problem, costs = self._problem, self._graph, window.problem, window.problem.job_costs
        lasts = problem.job_offsets[1:] - 1
        real = operations[lasts[: len(lasts) - len(following)]]
        costs[: len(real)] = whole.job_costs[whole.job_of[real]]
        weights = [FLOW_WEIGHT, LATE_WEIGHT, LATE_FEE]
        costs[:, weights] = costs[:, weights] * self._factor
        onward = np.concatenate((graph.after.job[real], following))
        link = np.where(np.arange(len(onward)) < len(real), BY_JOB, BY_MACHINE)
        exits = np.flatnonzero(onward < len(self._genes))
        onward, link = onward[exits], link[exits]
        clocks = graph.calendar[onward]
        lead = self._prices.slack[onward].min(axis=1)
        latest = graph.before.reach[onward] - graph.duration[onward] + lead
        price, rate = self._prices.price[onward, link], self._scales.rate
        steeper = _STEEPER * np.maximum(self._prices.price[onward].sum(axis=1), _LEAST_JOBS * rate)
        if promised:  # the prices beyond it are out of date as soon as the other island moves, so they count little
            ends = decoded(problem, window.genes).ends[lasts[exits]]
            ends = convert(whole, ends, np.full_like(clocks, ALWAYS_OPEN), clocks)
            latest, steeper = np.minimum(latest, ends + _MARGIN * self._scales.duration), rate
            price = price.clip(max=np.where(link == BY_JOB, rate, promised * rate))
        costs[exits, FLOW_WEIGHT], costs[exits, FLOW_FROM] = price * self._factor, 0
        costs[exits, LATE_WEIGHT], costs[exits, DUE] = steeper * self._factor, latest
        costs[exits, LATE_FEE], costs[exits, CLOCK] = 0, clocks


def _offsets(counts: Array) -> Array:
    offsets = np.zeros(len(counts) + 1, np.uint32)
    np.cumsum(counts, out=offsets[1:])
    return offsets
