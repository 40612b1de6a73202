"""A makespan problem as a CP-SAT model. Only the prover's own process imports this."""

from collections import defaultdict
from itertools import pairwise
from typing import Any

from ortools.sat.python import cp_model

from coordinator.proving.messages import Question


class ExactModel:
    """Its solutions are the schedules that end by `latest`."""

    def __init__(self, question: Question, latest: int) -> None:
        self._question, self.model = question, cp_model.CpModel()
        model, on_machine = self.model, defaultdict(list)
        self._starts = [model.new_int_var(min(release, latest), latest, "") for release in question.releases]
        self._chosen: list[list[Any]] = []
        makespan, ends = model.new_int_var(min(question.bound, latest), latest, ""), []
        for start, modes in zip(self._starts, question.modes, strict=True):
            if len(modes) == 1:
                ((machine, duration),) = modes
                on_machine[machine].append(model.new_fixed_size_interval_var(start, duration, ""))
                self._chosen.append([True])
                ends.append(start + duration)
                continue
            self._chosen.append(chosen := [model.new_bool_var("") for _ in modes])
            model.add_exactly_one(chosen)
            for (machine, duration), is_chosen in zip(modes, chosen, strict=True):
                on_machine[machine].append(model.new_optional_fixed_size_interval_var(start, duration, is_chosen, ""))
            length = model.new_int_var(min(each for _, each in modes), max(each for _, each in modes), "")
            model.add(length == sum(duration * each for (_, duration), each in zip(modes, chosen, strict=True)))
            ends.append(start + length)
        for first, stop in pairwise(question.job_offsets):
            model.add(self._starts[first] >= question.releases[first])
            for end, later in zip(ends[first:stop], [*self._starts[first + 1 : stop], makespan], strict=True):
                model.add(end <= later)
        for intervals in on_machine.values():
            model.add_no_overlap(intervals)
        model.minimize(makespan)

    def timetable(self, solution: cp_model.CpSolverSolutionCallback) -> list[list[int]]:
        """Starts, ends and machines, with each operation as early as its order allows."""
        question, firsts = self._question, set(self._question.job_offsets)
        starts, ends, machines = ([0] * len(self._starts) for _ in range(3))
        free_at: dict[int, int] = defaultdict(int)
        for operation in sorted(range(len(starts)), key=lambda each: solution.value(self._starts[each])):
            modes = zip(question.modes[operation], self._chosen[operation], strict=True)
            machine, duration = next(mode for mode, is_chosen in modes if solution.boolean_value(is_chosen))
            ready = question.releases[operation] if operation in firsts else ends[operation - 1]
            starts[operation], machines[operation] = max(ready, free_at[machine]), machine
            ends[operation] = free_at[machine] = starts[operation] + duration
        return [starts, ends, machines]
