"""A choice of routes and split lots, as a plain `Problem` of the operations that are done. Every search works on one.

A chromosome of the whole problem lists the modes that are done, and repeats its last gene up to its full length.
"""

from itertools import groupby
from typing import Any, NamedTuple

import numpy as np

from instances.model.shop import ShopData
from instances.model.variants import open_routes
from instances.problem.problem import BY_MODE, PARTS, WHOLE, Array, Problem, offsets_of, rows_of

_BY_OPERATION = "job_of", "wait", "wait_days", "is_fixed", "old_start"
_SIDE_BY_OPERATION = "max_wait", "is_blocking", "batches", "first_batch_at", "lot", "ends_by", "size", "max_duration"


class Choice(NamedTuple):
    """A problem without variants, and the numbers that its operations and modes have in the whole."""

    problem: Problem
    operations: Array
    modes: Array
    whole: Problem

    def own(self, genes: Array) -> Array:
        """From a chromosome of the whole. A part whose machine has gone to another part takes one of its own."""
        if self.problem is self.whole:
            return genes
        genes = genes_done(genes)
        at = np.searchsorted(self.modes, genes).clip(max=len(self.modes) - 1)
        first = self.problem.mode_offsets[np.searchsorted(self.operations, self.whole.operation_of[genes])]
        return np.where(self.modes[at] == genes, at, first).astype(np.uint32)

    def of_whole(self, genes: Array) -> Array:
        return genes if self.problem is self.whole else padded(self.whole, self.modes[genes])


def genes_done(genes: Array) -> Array:
    return genes[: (genes == genes[-1]).argmax() + 1]


def padded(problem: Problem, genes: Array) -> Array:
    return np.append(genes, np.full(len(problem.job_of) - len(genes), genes[-1])).astype(np.uint32)


def compile_variants(shop: ShopData, mode_offsets: Array, machine_of: Array) -> Array:
    """The table `variants`. A lot cannot have more parts than machines that are ever open for it."""
    table = np.column_stack((np.array(shop.job_offsets)[shop.job_of()], *[np.arange(shop.num_operations)] * 2))
    table[:, PARTS], ovens = 1, dict(shop.rules.ovens)
    for operation, _, position, _, parts in shop.rules.variants:
        route, whole = table[operation - 1, :PARTS]
        table[operation] = route if position or parts > 1 else operation, whole if parts > 1 else operation, 0
    for step in (step for routes in open_routes(shop).values() for route in routes.values() for step in route):
        for parts, own in step.items():
            machines = set(machine_of[slice(*mode_offsets[own[-1] : own[-1] + 2])].tolist()) if parts > 1 else {0}
            table[own, PARTS] = parts * (len(step) == 1 or parts <= len(machines) or machines <= ovens.keys())
    is_plain = (table[:, PARTS] == 1).all() and len(np.unique(table[:, 0])) == shop.num_jobs
    return table[:0] if is_plain else table


def choices_of(problem: Problem) -> list[tuple[bool, list[list[int]]]]:
    """For each lot or job that has a choice: whether it is a lot, and each variant's operations, the plainest first."""
    (route, whole, parts), choices = problem.variants.T.tolist(), list[tuple[bool, list[list[int]]]]()
    for _, of_job in groupby(np.flatnonzero(parts).tolist(), problem.job_of.__getitem__):
        routes = []
        for _, of_route in groupby(of_job, route.__getitem__):
            steps = [
                [list(own) for _, own in groupby(of_step, parts.__getitem__)]
                for _, of_step in groupby(of_route, whole.__getitem__)
            ]
            choices += [(True, step) for step in steps if len(step) > 1]
            routes.append([each for step in steps for each in step[0]])
        choices += [(False, routes)] * (len(routes) > 1)
    return choices


def operations_liked(problem: Problem, liking: Array) -> Array:
    """Those that are done if each job and each step takes the variant of its best-liked operation, or the first."""
    route, whole, parts = problem.variants.T
    dislike = np.where(parts > 0, -liking.astype(float), np.inf)
    of_jobs = np.lexsort((dislike, problem.job_of))[problem.job_offsets[:-1]][problem.job_of]
    return np.flatnonzero((route == route[of_jobs]) & (parts == parts[np.lexsort((dislike, whole))[whole]]))


def choice_of(problem: Problem, genes: Array | None = None) -> Choice:
    """That of a chromosome. Without one, each job takes its first route, and no lot is split that need not be."""
    if not len(problem.variants):
        return Choice(problem, np.arange(len(problem.job_of)), problem.link_order[:0], problem)
    if genes is None:
        return choice_with(problem, operations_liked(problem, np.zeros(len(problem.job_of))))
    return choice_with(problem, np.unique(problem.operation_of[genes]), genes)


def choice_with(problem: Problem, operations: Array, genes: Array | None = None) -> Choice:
    """Of these operations. A part keeps the machine that it has among the genes."""
    number = np.full(len(problem.job_of) + 1, -1)  # the last stands for none
    number[operations] = np.arange(len(operations))
    modes = rows_of(problem.mode_offsets, operations)[1]
    modes = modes[_are_apart(problem, modes, modes[:0] if genes is None else genes)]
    operation_of = number[problem.operation_of[modes]].astype(np.uint32)
    changes: dict[str, Any] = {name: getattr(problem, name)[modes] for name in BY_MODE}
    changes |= {name: getattr(problem, name)[operations] for name in _BY_OPERATION}
    for name in ("predecessor", "successor"):
        counts, links = rows_of(getattr(problem, f"{name}_offsets"), operations)
        others, owners = number[getattr(problem, f"{name}s")[links]], np.repeat(np.arange(len(counts)), counts)
        changes[f"{name}_offsets"] = offsets_of(np.bincount(owners[others >= 0], minlength=len(counts)))
        changes[f"{name}s"] = others[others >= 0].astype(np.uint32)
    order = number[problem.link_order]
    narrowed = problem._replace(
        **changes,
        least_lag=problem.least_lag[links[others >= 0]],
        job_offsets=offsets_of(np.bincount(changes["job_of"])),
        link_order=order[order >= 0].astype(np.uint32),
        mode_offsets=offsets_of(np.bincount(operation_of)),
        operation_of=operation_of,
        variants=problem.variants[:0],
        num_movable=len(operations),
    )
    if problem.has_side_constraints:
        side = problem.side
        own = {name: getattr(side, name)[operations] for name in (*_SIDE_BY_OPERATION, "family")}
        own |= {name: getattr(side, name)[modes] for name in ("joins", "own_duration", "own_run")}
        own |= {"blocker": number[side.blocker], "fellow_blocker": number[side.fellow_blocker[operations]]}
        for name in ("use", "make"):
            counts, rows = rows_of(getattr(side, f"{name}_offsets"), operations)
            own |= {f"{name}_offsets": offsets_of(counts), f"{name}s": getattr(side, f"{name}s")[rows]}
        narrowed = narrowed._replace(side=side._replace(**own))
    return Choice(narrowed, operations, modes, problem)


def takes_own_machine(problem: Problem, modes: Array) -> Array:
    """By mode: whether no other part of its lot may be on its machine. Loads may follow each other in one oven."""
    machines = problem.machine_of[modes]
    found: Array = (problem.variants[problem.operation_of[modes], PARTS] > 1) & (machines != problem.unlimited)
    return found & (problem.side.capacity[machines] == 0) if problem.side.has_ovens else found


def _are_apart(problem: Problem, modes: Array, genes: Array) -> Array:
    """By mode: whether it is kept once the machines of each split lot are shared out among its parts."""
    kept, shared = np.ones(len(modes), np.bool_), np.flatnonzero(takes_own_machine(problem, modes))
    machine_of, operations = np.full(len(problem.job_of), -1), problem.operation_of[modes[shared]]
    machine_of[problem.operation_of[genes]] = problem.machine_of[genes]
    columns = problem.variants[operations, WHOLE], shared, operations, problem.machine_of[modes[shared]]
    for _, lot in groupby(np.column_stack(columns).tolist(), lambda row: row[0]):
        rows = list(lot)
        parts, machines = (list(dict.fromkeys(row[column] for row in rows)) for column in (2, 3))
        owners = {machine_of[part]: part for part in parts if machine_of[part] in machines}
        turns = [part for part in parts if part not in owners.values()] + parts * len(machines)
        owners |= zip([each for each in machines if each not in owners], turns, strict=False)
        for _, index, part, machine in rows:
            kept[index] = owners[machine] == part or part not in owners.values()
    return kept
