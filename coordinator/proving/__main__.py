"""The prover's process. It looks for a schedule that beats the run's best, and so proves the best if there is none."""

import json
import os
import sys
import threading
from typing import TextIO

from ortools.sat.python import cp_model

from coordinator.proving.exact_model import ExactModel
from coordinator.proving.messages import Finding, Question


class _Prover(cp_model.CpSolverSolutionCallback):  # type: ignore[misc]
    def __init__(self, question: Question) -> None:
        super().__init__()
        self._question, self._solver = question, cp_model.CpSolver()
        self._best = self._to_beat = question.best

    def follow(self, bests: TextIO) -> None:
        """Ends the process with its parent."""
        for line in bests:
            self._best = min(self._best, int(line))
            if self._best < self._to_beat:
                self._solver.stop_search()
        os._exit(0)

    def prove(self) -> None:
        """It begins again with each better schedule of the islands, since that cuts off more than it has learnt."""
        while self._question.bound < self._best:
            self._to_beat, self._solver = self._best, cp_model.CpSolver()
            self._exact, parameters = ExactModel(self._question, self._to_beat - 1), self._solver.parameters
            parameters.num_workers, parameters.random_seed = 1, self._question.seed % 2**31
            parameters.catch_sigint_signal = False
            # On job shops these prove several times as fast as the defaults.
            parameters.linearization_level = 0
            parameters.use_strong_propagation_in_disjunctive = True
            self._solver.best_bound_callback = lambda bound: self._tell_bound(round(bound))
            status = self._solver.solve(self._exact.model, self)
            if status == cp_model.MODEL_INVALID:
                return
            if status in (cp_model.OPTIMAL, cp_model.INFEASIBLE):
                self._tell_bound(self._to_beat)

    def on_solution_callback(self) -> None:
        timetable = self._exact.timetable(self)
        self._to_beat = min(self._to_beat, max(timetable[1]))
        self._best = min(self._best, self._to_beat)
        print(json.dumps(Finding(timetable=timetable)), flush=True)

    def _tell_bound(self, bound: int) -> None:
        """The solver's bound holds only for schedules that beat the best."""
        if (bound := min(bound, self._to_beat)) > self._question.bound:
            self._question = self._question._replace(bound=bound)
            print(json.dumps(Finding(bound)), flush=True)


if __name__ == "__main__":
    prover = _Prover(Question(*json.loads(sys.stdin.readline())))
    threading.Thread(target=prover.follow, args=(sys.stdin,), daemon=True).start()
    prover.prove()
    os._exit(0)
