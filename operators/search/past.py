"""What lies before a window: the genes that are placed for good, and what their side constraints leave to it."""

import numpy as np

from instances.problem.problem import MAKER, NO_DEADLINE, TOTAL, Array, Problem, has_time_lag, offsets_of, rows_of
from instances.problem.side_constraints import no_side_constraints
from operators.schedule.batches import first_batch_at
from operators.schedule.decoding import Decoded, place_all
from operators.schedule.fixed_point.placing import place_next
from operators.schedule.fixed_point.state import ENDS_FROM, MATE, POSITION, TOP, Timing, new_timing
from operators.schedule.ready_times import END, NOBODY, START, new_ready_times, reset
from operators.support.kernel import NEVER, kernel

# The side constraints by operation, with the values of one that has none.
_NONE = {"is_blocking": False, "batches": 1, "size": 0, "family": -1, "lot": -1}
_NONE |= dict.fromkeys(("max_wait", "first_batch_at", "ends_by", "max_duration"), NO_DEADLINE)


class Past:
    """The placed beginning of a list. With side constraints it needs the `times` of the whole.

    Time lags may postpone an operation for the sake of later ones. So under those, none ends sooner than was planned.
    """

    def __init__(self, problem: Problem, genes: Array, times: Decoded | None) -> None:
        self._problem, self._genes, self._times, self._placed = problem, genes, times, 0
        self._timing = new_timing(problem) if problem.has_side_constraints else None
        self.ready = self._timing.ready if self._timing else new_ready_times(problem)
        reset(problem, self.ready)
        if self._timing and times:
            side = problem.side
            self._reaches_on = has_time_lag(problem) | (side.batches > 1)
            self._is_bound = self._reaches_on | (np.diff(side.use_offsets + side.make_offsets) > 0)
            self._is_bound[problem.operation_of[side.joins]] = True
            self._is_bound |= problem.teams.is_open.any()  # only that decoder knows when such a team meets a deadline
            self.ready.last_on[:] = problem.side.blocker
            self.keep(times.modes, times.ends)

    def keep(self, modes: Array, ends: Array) -> None:
        """Notes when some modes are planned to end."""
        if self._timing and (self._problem.side.has_max_waits or self._problem.side.has_blocking):
            self._timing.floors[self._problem.operation_of[modes], ENDS_FROM] = ends

    def place_up_to(self, stop: int) -> None:
        if self._timing:
            _place_up_to(self._problem, self._timing, self._genes, stop)
        else:
            place_all(self._problem, self.ready, self._genes[self._placed : stop])
        self._placed = stop

    def entering(self, operations: Array) -> Array:
        """The placed modes whose time lags or batches bind any of these operations."""
        problem = self._problem
        if not self._timing:
            return self._genes[:0]
        earlier = np.unique(problem.predecessors[rows_of(problem.predecessor_offsets, operations)[1]])
        earlier = earlier[self._reaches_on[earlier]]
        positions = self._timing.rows[earlier, POSITION]
        modes: Array = self._timing.order[positions[positions < NEVER]]
        return modes

    def with_side_constraints(self, window: Problem, operations: Array, modes: Array, fed: Array) -> Problem:
        """Completes a window of these operations and modes. By stand-in, `fed` is the mode that gets batches, or -1.

        A window that no side constraint reaches has none, and so costs no more than in any other shop.
        """
        assert self._timing
        problem, side, timing, count = self._problem, self._problem.side, self._timing, len(fed)
        fellows = np.full(len(window.job_of), -1)
        blockers = self._blockers(window, operations, fellows)
        if not self._is_bound[operations].any():
            return window._replace(has_side_constraints=False, side=no_side_constraints())
        own = {name: np.append(getattr(side, name)[operations], np.full(count, none)) for name, none in _NONE.items()}
        is_fed = (fed >= 0) & (side.capacity[problem.machine_of[fed]] == 0)
        own["lot"][len(operations) :] = np.where(is_fed, side.lot[problem.operation_of[fed]], -1)
        for index in np.flatnonzero((timing.rows[operations, POSITION] < NEVER) & (side.batches[operations] > 1)):
            mode, end = (
                int(timing.order[timing.rows[operations[index], POSITION]]),
                self.ready.placed[operations[index], END],
            )
            own["first_batch_at"][index] = first_batch_at(problem, mode, int(end))
            own["batches"][index] = 1 if side.capacity[problem.machine_of[mode]] else own["batches"][index]
        for name, offsets, rows in (("use", side.use_offsets, side.uses), ("make", side.make_offsets, side.makes)):
            is_open = timing.rows[operations, POSITION] == NEVER
            counts = np.zeros(len(window.job_of), np.int64)
            counts[np.flatnonzero(is_open)], indexes = rows_of(offsets, operations[is_open])
            own |= {f"{name}_offsets": offsets_of(counts), f"{name}s": rows[indexes]}
        supplies = timing.supplies.copy()
        supplies[:, TOTAL] -= timing.used.repeat(np.diff(side.supply_offsets))
        supplies[:, MAKER] = NOBODY
        is_timed = window.duration[: len(modes)] > 0
        own |= {
            "joins": np.append(side.joins[modes] & is_timed, np.zeros(count, np.bool_)),
            "own_duration": window.duration.copy(),
            "own_run": np.append(side.own_run[modes], side.own_run[fed] * is_fed),
            "blocker": blockers,
            "fellow_blocker": fellows,
            "first_supplies": supplies,
            "first_counts": timing.counts.copy(),
        }
        flags = {
            "has_ovens": bool(own["joins"].any()) or bool(side.capacity[window.machine_of].any()),
            "has_max_waits": bool((own["max_wait"] < NO_DEADLINE).any()),
            "has_blocking": bool(own["is_blocking"].any()),
        }
        return window._replace(side=side._replace(**own, **flags))  # type: ignore[arg-type]

    def _blockers(self, window: Problem, operations: Array, fellows: Array) -> Array:
        """Gives `blocker`, and fills in the `fellows`. Followers outside the window only make a machine ready later."""
        assert self._timing
        assert self._times
        problem, rows, blockers = self._problem, self._timing.rows, np.full(self._problem.num_machines, -1)
        number = (
            dict(zip(operations.tolist(), range(len(operations)), strict=True)) if problem.side.has_blocking else {}
        )
        for machine, last in enumerate(self.ready.last_on.tolist() if number else ()):
            while last != NOBODY:
                followers = problem.successors[slice(*problem.successor_offsets[last : last + 2])].tolist()
                for later in followers if problem.side.is_blocking[last] else ():
                    if later not in number or rows[later, POSITION] < NEVER or last not in number:
                        is_placed = rows[later, POSITION] < NEVER
                        start = self.ready.placed[later, START] if is_placed else self._times.starts[later]
                        window.machine_ready[machine] = max(window.machine_ready[machine], start)
                if last in number and problem.side.is_blocking[last]:
                    fellows[number[last]], blockers[machine] = blockers[machine], number[last]
                last = rows[last, MATE]
        return blockers


@kernel
def _place_up_to(problem: Problem, timing: Timing, genes: Array, stop: int) -> None:
    while timing.counters[TOP] < stop:
        place_next(problem, timing, genes)
