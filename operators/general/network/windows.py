"""Cuts windows out of a network's schedule.

The later operations that directly follow a window, by a link, a machine or a pool, are its stand-ins. They keep their
modes and stay last in the list. Each is a job of its own, and an exit.
"""

import numpy as np

from instances.problem.problem import (
    ALWAYS_OPEN,
    ENDED,
    JOB_COST_COLUMNS,
    NO_DEADLINE,
    STEP,
    Array,
    Network,
    Problem,
    compressed_rows,
    offsets_of,
    rows_of,
)
from instances.problem.scales import Scales
from operators.general.clocks import convert
from operators.general.decoding import decoded, place_all, reset
from operators.general.network.arcs import LINK, MACHINE, POOL, arcs_of, prices_of
from operators.general.ready_times import CAUSE, END, NOBODY, SITE, START, new_ready_times
from operators.general.window import WEIGHTS, Exits, Window, cost_factor, price_exits, softness_of

# What a tick costs by which a deadline is missed, in typical jobs.
_MISSING = 50


class NetworkWindows:
    """Like `ChainWindows`. Positions are those of the genes as they were given."""

    def __init__(self, problem: Problem, network: Network, scales: Scales, genes: Array) -> None:
        self._problem, self._network, self._scales = problem, network, scales
        self._genes, self._first_genes, self._start, self._stop = genes, genes.copy(), 0, 0
        self._ready, softness = new_ready_times(problem), softness_of(scales)
        decoded(problem, genes, self._ready)
        self._operations = problem.operation_of[genes]
        self._rows = self._ready.placed[self._operations]
        self._arcs = arcs = arcs_of(problem, network, genes, self._ready.placed, softness)
        self._prices = prices_of(problem, network, genes, self._ready, arcs, softness, _MISSING * scales.rate)
        self._first_out = np.searchsorted(arcs.earlier, np.arange(len(genes) + 1))
        self._first_in, self._arcs_in = compressed_rows(arcs.later, np.arange(len(arcs.later)), len(genes))
        self._crossing = np.empty(0, np.int64)
        self._last_of_job = np.maximum.reduceat(np.argsort(self._operations), problem.job_offsets[:-1])
        own_prices = self._prices.price.sum() - (arcs.share * self._prices.price[arcs.later]).sum()
        self._factor = cost_factor(problem, scales, own_prices, int(self._rows[:, END].max()))
        self._setup_costs = (problem.setup_costs * self._factor).astype(np.int64)
        self._own_number = np.full(len(genes), -1)
        """By operation, its number in the window that is being cut."""
        reset(problem, network, self._ready)

    def cut(self, start: int, stop: int, promised: float = 0) -> Window:
        whole, genes, arcs = self._problem, self._genes, self._arcs
        place_all(whole, self._network, self._ready, genes[self._start : start])
        crossing = np.concatenate((self._crossing, np.arange(self._first_out[self._stop], self._first_out[stop])))
        self._crossing = crossing = crossing[arcs.later[crossing] >= stop]
        self._start, self._stop = start, stop

        operations = np.sort(whole.operation_of[genes[start:stop]])
        counts, modes = rows_of(whole.mode_offsets, operations)
        self._own_number[operations] = np.arange(len(operations))
        kind, from_inside = arcs.kind[crossing], self._own_number[self._operations[arcs.earlier[crossing]]] >= 0
        usable = np.isin(whole.machine_of[self._first_genes[arcs.later[crossing]]], whole.machine_of[modes])
        following = np.unique(arcs.later[crossing[from_inside | (kind == POOL) | ((kind == MACHINE) & usable)]])
        all_operations = np.concatenate((operations, self._operations[following]))
        self._own_number[all_operations] = np.arange(len(all_operations))

        local = np.concatenate((np.searchsorted(modes, genes[start:stop]), len(modes) + np.arange(len(following))))
        problem = self._smaller(all_operations, counts, modes, following, local)
        window = Window(problem, local.astype(np.uint32), modes, self._factor)
        self._price_exits(window, following, promised)
        self._own_number[all_operations] = -1
        return window

    def _smaller(self, operations: Array, counts: Array, modes: Array, following: Array, genes: Array) -> Problem:
        """Its exits are left to price."""
        whole, network, ready, size, movable = self._problem, self._network, self._ready, len(operations), len(counts)
        modes = np.concatenate((modes, self._first_genes[following]))
        counts = np.concatenate((counts, np.ones_like(following)))
        operation_of, jobs = np.repeat(np.arange(size, dtype=np.uint32), counts), whole.job_of[operations]
        begins_job = np.ones(size + 1, np.bool_)
        begins_job[1:movable] = jobs[1:movable] != jobs[: movable - 1]
        jobs, job_costs = (
            jobs[:movable][begins_job[:movable]],
            np.zeros((begins_job.sum() - 1, JOB_COST_COLUMNS), np.int64),
        )
        job_costs[: len(jobs)] = whole.job_costs[jobs] * (self._last_of_job[jobs] < self._stop)[:, np.newaxis]
        job_costs[:, WEIGHTS] = job_costs[:, WEIGHTS] * self._factor

        link_counts, links = rows_of(whole.predecessor_offsets, operations)
        earlier, later = self._own_number[whole.predecessors[links]], np.repeat(np.arange(size), link_counts)
        earlier, later = earlier[earlier >= 0], later[earlier >= 0]
        predecessor_offsets, predecessors = compressed_rows(later, earlier, size)
        successor_offsets, successors = compressed_rows(earlier, later, size)

        release, deadline = self._releases(modes), network.deadline[modes]
        setup_column, first_stand_in = whole.setup_column[modes], len(modes) - len(following)
        self._hold_in_place(
            following, release[first_stand_in:], deadline[first_stand_in:], setup_column[first_stand_in:]
        )
        hold_counts, holds = rows_of(network.hold_offsets, modes)
        return whole._replace(
            job_offsets=np.flatnonzero(begins_job).astype(np.uint32),
            job_of=offsets_of(begins_job[1:-1]),
            release=np.minimum.reduceat(release, offsets_of(counts)[:-1]),
            predecessor_offsets=predecessor_offsets,
            predecessors=predecessors,
            successor_offsets=successor_offsets,
            successors=successors,
            link_order=operation_of[genes],
            mode_offsets=offsets_of(counts),
            operation_of=operation_of,
            machine_of=whole.machine_of[modes],
            duration=whole.duration[modes],
            setup_row=whole.setup_row[modes],
            setup_column=setup_column,
            first_row=ready.setup_row.astype(np.uint32),
            machine_ready=convert(
                whole, ready.machine, whole.calendar_of, np.full_like(whole.calendar_of, ALWAYS_OPEN)
            ),
            makespan_weight=round(whole.makespan_weight * self._factor) * (self._stop == len(self._genes)),
            job_costs=job_costs,
            setup_costs=self._setup_costs,
            move_cost=round(whole.move_cost * self._factor),
            old_rank=whole.old_rank[modes],
            num_movable=movable,
            num_jobs=len(job_costs),
            network=network._replace(
                wait=network.wait[operations],
                site=network.site[modes],
                least_lag=np.zeros(len(successors), np.int64),
                release=release,
                deadline=deadline,
                calendar=network.calendar[modes],
                no_pause=network.no_pause[modes],
                hold_offsets=offsets_of(hold_counts),
                pool_of=network.pool_of[holds],
                units=network.units[holds],
                first_profiles=self._profiles(),
            ),
        )

    def _releases(self, modes: Array) -> Array:
        """With the predecessors that are not in the window, as they were last placed."""
        whole, network, placed = self._problem, self._network, self._ready.placed
        counts, links = rows_of(whole.predecessor_offsets, whole.operation_of[modes])
        earlier, mode = whole.predecessors[links], np.repeat(np.arange(len(modes)), counts)
        ready = (
            placed[earlier, END]
            + network.wait[earlier]
            + network.transport[placed[earlier, SITE], network.site[modes[mode]]]
        )
        release: Array = network.release[modes]
        np.maximum.at(release, mode, ready * (self._own_number[earlier] < 0))
        return release

    def _hold_in_place(self, following: Array, release: Array, deadline: Array, setup_column: Array) -> None:
        """The stand-ins also wait for the later work that is left out, and keep its deadlines."""
        arcs, rows = self._arcs, self._rows[following]
        counts, index = rows_of(self._first_in, following)
        into, stand_in = self._arcs_in[index], np.repeat(np.arange(len(following)), counts)
        left_out = (arcs.earlier[into] >= self._stop) & (self._own_number[self._operations[arcs.earlier[into]]] < 0)
        np.maximum.at(release, stand_in[left_out], arcs.ready[into[left_out]])
        setup_column[stand_in[left_out & (arcs.kind[into] == MACHINE)]] = 0
        crowded = stand_in[
            left_out & (arcs.kind[into] == POOL) & (self._operations[arcs.earlier[into]] == rows[stand_in, CAUSE])
        ]
        release[crowded] = rows[crowded, START]
        bound = np.flatnonzero(self._prices.leeway[following] < NO_DEADLINE / 4)
        clocks = self._network.calendar[self._first_genes[following[bound]]]
        always = np.full_like(clocks, ALWAYS_OPEN)
        latest = convert(self._problem, rows[bound, START], always, clocks) + self._prices.leeway[
            following[bound]
        ].astype(np.int64)
        deadline[bound] = np.minimum(deadline[bound], convert(self._problem, latest + 1, clocks, always) - 1)

    def _profiles(self) -> Array:
        """Without the numbers of operations, which the window does not know."""
        profiles, offsets = self._ready.profiles.copy(), self._network.profile_offsets.astype(np.int64)
        within = np.arange(len(profiles)) - np.repeat(offsets[:-1], np.diff(offsets))
        profiles[(within > 0) & (within % STEP == ENDED % STEP)] = NOBODY
        return profiles

    def _price_exits(self, window: Window, following: Array, promised: float) -> None:
        """A stand-in keeps the part of its price that does not come through another."""
        arcs, prices, problem = self._arcs, self._prices, window.problem
        counts, out = rows_of(self._first_out, following)
        through = (
            arcs.share[out] * prices.price[arcs.later[out]] * (self._own_number[self._operations[arcs.later[out]]] >= 0)
        )
        price = prices.price[following] - np.bincount(
            np.repeat(np.arange(len(following)), counts), through, len(following)
        )
        clocks = self._network.calendar[self._first_genes[following]]
        always, ends = np.full_like(clocks, ALWAYS_OPEN), None
        latest = convert(problem, self._rows[following, END], always, clocks) + prices.slack[following]
        by_job = ~np.isin(following, arcs.later[self._crossing[arcs.kind[self._crossing] != LINK]])
        if promised:
            ends = convert(problem, decoded(problem, window.genes).ends[problem.num_movable :], always, clocks)
        jobs = np.arange(problem.num_jobs - len(following), problem.num_jobs)
        price_exits(window, self._scales, Exits(jobs, clocks, price.clip(min=0), price, latest, by_job), ends, promised)
