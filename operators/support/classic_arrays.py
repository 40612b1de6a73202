"""The few arrays that the paper's algorithm and the classic tabu search take from a `Problem`."""

from typing import NamedTuple

from instances.problem.problem import Array, Problem
from operators.support.records import record


@record
class ClassicArrays(NamedTuple):
    """Jobs that are chains, in which each operation has one machine."""

    job_offsets: Array
    job_of: Array
    machine_of: Array
    duration: Array
    num_jobs: int
    num_machines: int


def classic_arrays(problem: Problem) -> ClassicArrays:
    """For a problem that `is_classic`."""
    return ClassicArrays._make(getattr(problem, name) for name in ClassicArrays._fields)
