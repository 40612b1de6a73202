"""What the coordinator and an island say to each other. Times are in ticks, except `seconds`."""

from pydantic import ConfigDict

from instances.frozen import Frozen
from islands.settings import IslandSettings
from operators.arrays import Array


class Message(Frozen):
    model_config = ConfigDict(arbitrary_types_allowed=True)


class Budget(Message):
    """What a memetic island sizes and paces itself by. With generations given, it never reads the clock."""

    generations: int | None = None
    seconds: float | None = None


class Charter(Message):
    """Founds an island."""

    settings: IslandSettings
    seed: int
    index: int
    target: int
    """The island rests once it has a makespan this short."""
    budget: Budget
    start: Array | None = None
    """The genes of a schedule to start from."""


class Migrants(Message):
    """Individuals, the best first."""

    genes: Array
    makespans: Array


class Order(Message):
    """One slice of work. The clock only pauses an island: the next order continues where it stopped."""

    until_generation: int
    horizon: int
    """The generation at which the run will end, as far as is known."""
    seconds: float
    elapsed: float
    """The run's search time so far."""
    immigrants: Migrants | None = None
    emigrant_share: float = 0


class Improvement(Message):
    generation: int
    seconds: float
    makespan: int


class Report(Message):
    generation: int
    finished: bool
    """Whether the island has reached the order's generation, or the target."""
    improvements: tuple[Improvement, ...]
    best_starts: Array | None
    """The start times of the island's best schedule, if there are improvements."""
    emigrants: Migrants | None
    pid: int
    node: str
