"""Runs the prover beside a ring for as long as that may pay, and adds what it finds to the ring's steps."""

import importlib.util
import json
import subprocess
import threading
from contextlib import suppress
from itertools import pairwise

import numpy as np

from coordinator.messages import BestSchedule, Step
from coordinator.plan import Plan
from coordinator.proving.messages import Finding, Question
from instances.problem.problem import Problem, releases, with_spare_machines
from islands.messages import NO_LIMIT, Improvement
from islands.processes import helper_process

# It may take all of a run's time on so many modes. Its share falls with the square of their number.
_EASY_MODES, _MOST_MODES = 100, 250
# CP-SAT's bounds are floats.
_MOST_TICKS = 2**40


def proving_seconds(problem: Problem, plan: Plan) -> float:
    """0 unless the exact model has every rule of the problem. A run that must repeat cannot depend on its pace."""
    limits, modes = plan.limits, len(problem.duration)
    is_plain = not (problem.stores_modes or problem.has_setups or problem.has_breaks or problem.has_deadlines)
    is_plain = is_plain and not (problem.machine_ready.any() or plan.uncertainty)
    is_makespan = (
        problem.makespan_only and problem.makespan_weight == 1 and not (problem.move_cost or problem.base_cost)
    )
    is_default = plan.model.fill_cores and plan.model.has_local_search and limits.generations is None
    is_small = modes <= _MOST_MODES and problem.duration.sum(dtype=float) + problem.release.max() < _MOST_TICKS
    if not (is_plain and is_makespan and is_default and is_small and importlib.util.find_spec("ortools")):
        return 0
    return (limits.time_limit or 0) * min(1, (_EASY_MODES / modes) ** 2)


class Prover:
    """If its process cannot start or dies, the run only goes without a proof."""

    def __init__(self, problem: Problem, plan: Plan) -> None:
        self._problem, self._plan, self._seconds = problem, plan, proving_seconds(problem, plan)
        self._process: subprocess.Popen[bytes] | None = None
        self._best, self._found = NO_LIMIT, list[Finding]()
        self.bound = 0 if plan.uncertainty else plan.lower_bound

    def joined(self, step: Step) -> Step:
        """A schedule of the prover's counts as the first island's."""
        self._tell(min((each.cost for own in step.improvements for each in own), default=NO_LIMIT), step)
        while self._found:
            bound, timetable = self._found.pop(0)
            self.bound = max(self.bound, bound)
            if timetable and max(timetable[1]) < self._best:
                self._best, step = max(timetable[1]), self._with_schedule(step, timetable)
        if step.status.seconds >= self._seconds:
            self.close()
        reason = "optimal" if self._best <= self.bound else "target" if self._best <= self._plan.target_cost else None
        if self._process is None or reason is None:
            return step
        return step.model_copy(update={"status": step.status.model_copy(update={"stop_reason": reason})})

    def close(self) -> None:
        if self._process and self._process.returncode is None:
            self._process.kill()
            with suppress(OSError), self._process:  # which closes its pipes
                pass

    def _tell(self, best: int, step: Step) -> None:
        if best >= self._best:
            return
        self._best, message = best, json.dumps(best)
        if step.status.stop_reason or step.status.seconds >= self._seconds:
            return
        with suppress(OSError):
            if self._process is None:
                self._process = helper_process("coordinator.proving", stdout=subprocess.PIPE)
                threading.Thread(target=self._listen, args=(self._process,), daemon=True).start()
                message = json.dumps(self._question())
            assert self._process.stdin
            self._process.stdin.write(f"{message}\n".encode())
            self._process.stdin.flush()

    def _listen(self, process: "subprocess.Popen[bytes]") -> None:
        with suppress(OSError, ValueError):  # it was killed in the middle of a line
            for line in process.stdout or ():
                self._found.append(Finding(*json.loads(line)))

    def _question(self) -> Question:
        problem = self._problem
        modes = list(zip(with_spare_machines(problem).tolist(), problem.duration.tolist(), strict=True))
        by_operation = [modes[first:stop] for first, stop in pairwise(problem.mode_offsets.tolist())]
        shop = problem.job_offsets.tolist(), releases(problem).tolist(), by_operation
        return Question(*shop, self.bound, self._best, self._plan.seed)

    def _with_schedule(self, step: Step, timetable: list[list[int]]) -> Step:
        status, cost, (first, *others) = step.status, max(timetable[1]), step.improvements
        found = Improvement(generation=status.generation, seconds=status.seconds, cost=cost)
        times = np.array(timetable[0] if self._problem.is_classic else timetable, np.int64)
        leader = BestSchedule(cost=cost, island=0, timetable=times)
        return step.model_copy(update={"improvements": ((*first, found), *others), "leader": leader})
