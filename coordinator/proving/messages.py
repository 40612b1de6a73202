"""What a run and its prover tell each other, as lines of JSON. After the question, the run sends each new best."""

from typing import NamedTuple


class Question(NamedTuple):
    """Jobs that are chains of steps, in ticks."""

    job_offsets: list[int]
    releases: list[int]
    modes: list[list[tuple[int, int]]]
    """These two are by operation. A mode is a machine and a duration."""
    bound: int
    best: int
    seed: int


class Finding(NamedTuple):
    bound: int = 0
    """No schedule is shorter."""
    timetable: list[list[int]] | None = None
