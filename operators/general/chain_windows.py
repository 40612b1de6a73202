"""Cuts windows out of a schedule of chains. Its exits are the jobs that go on, and a stand-in for each machine."""

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    JOB_COST_COLUMNS,
    NO_RANK,
    Array,
    Problem,
    offsets_of,
    rows_of,
)
from instances.problem.scales import Scales
from operators.general.clocks import convert
from operators.general.decoding import decoded, place_all, reset
from operators.general.exit_prices import BY_JOB, BY_MACHINE, exit_prices
from operators.general.old_order import in_old_order
from operators.general.ready_times import new_ready_times
from operators.general.sequences import load, new_sequences
from operators.general.window import WEIGHTS, Exits, Window, cost_factor, price_exits, softness_of


class ChainWindows:
    """The windows of one sweep over genes that are in the order of time. Each must start and stop after the last.

    The caller may reorder the genes of the latest window in place.
    """

    def __init__(self, problem: Problem, scales: Scales, genes: Array) -> None:
        self._problem, self._scales = problem, scales
        self._graph, self._ready = new_sequences(problem), new_ready_times(problem)
        graph, size = self._graph, len(genes)
        load(problem, genes, graph)
        reset(problem, None, self._ready)
        self._genes, self._start, self._stop = genes, 0, 0
        self._prices = exit_prices(problem, graph, softness_of(scales))
        self._next_on = graph.after.machine[size : size + problem.num_machines].copy()
        self._unmoved = in_old_order(problem, genes) if problem.move_cost else genes[:0]
        self._factor = cost_factor(problem, scales, self._prices.price[size:].sum(), graph.before.reach.max())
        self._setup_costs = (problem.setup_costs * self._factor).astype(np.int64)

    def cut(self, start: int, stop: int, promised: float = 0) -> Window:
        """`price_exits` says what `promised` means. With 0, nothing is."""
        whole, graph, genes = self._problem, self._graph, self._genes
        place_all(whole, None, self._ready, genes[self._start : start])
        entered = graph.order[self._stop : stop]
        last_first = entered[::-1]
        machines, first = np.unique(graph.machine[last_first], return_index=True)
        self._next_on[machines] = graph.after.machine[last_first[first]]
        self._start, self._stop = start, stop

        operations = np.sort(whole.operation_of[genes[start:stop]])
        counts, modes = rows_of(whole.mode_offsets, operations)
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
            job_of=offsets_of(begins_job[1:-1]),
            release=np.concatenate((ready.operation[operations], nothing)),
            predecessor_offsets=offsets_of(~begins_job[:-1]),
            predecessors=linked - np.uint32(1),
            successor_offsets=offsets_of(~begins_job[1:]),
            successors=linked,
            link_order=np.arange(size, dtype=np.uint32),
            mode_offsets=offsets_of(counts),
            operation_of=np.repeat(np.arange(size, dtype=np.uint32), counts),
            machine_of=np.searchsorted(machines, whole.machine_of[all_modes]).astype(np.uint32),
            duration=np.concatenate((whole.duration[modes], nothing)),
            setup_row=whole.setup_row[all_modes],
            setup_column=whole.setup_column[all_modes],
            first_row=ready.setup_row[machines].astype(np.uint32),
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
        whole, graph, problem, costs = self._problem, self._graph, window.problem, window.problem.job_costs
        lasts = problem.job_offsets[1:] - 1
        real = operations[lasts[: len(lasts) - len(following)]]
        costs[: len(real)] = whole.job_costs[whole.job_of[real]]
        costs[:, WEIGHTS] = costs[:, WEIGHTS] * self._factor
        onward = np.concatenate((graph.after.job[real], following))
        link = np.where(np.arange(len(onward)) < len(real), BY_JOB, BY_MACHINE)
        exits = np.flatnonzero(onward < len(self._genes))
        onward, link = onward[exits], link[exits]
        clocks = graph.calendar[onward]
        lead = self._prices.slack[onward].min(axis=1)
        latest = graph.before.reach[onward] - graph.duration[onward] + lead
        prices, ends = self._prices.price[onward], None
        if promised:
            ends = decoded(problem, window.genes).ends[lasts[exits]]
            ends = convert(whole, ends, np.full_like(clocks, ALWAYS_OPEN), clocks)
        found = Exits(exits, clocks, self._prices.price[onward, link], prices.sum(axis=1), latest, link == BY_JOB)
        price_exits(window, self._scales, found, ends, promised)
