"""What a memetic island does to chromosomes, whatever the problem."""

from collections.abc import Iterator
from typing import Protocol

from instances.problem.problem import Array
from islands.effort import Effort
from islands.messages import Candidate
from operators.support.kernel import NEVER


class SearchOperators(Protocol):
    """The ways to make, improve, cross and compare chromosomes for one kind of problem."""

    effort: Effort

    def cost(self, genes: Array) -> int: ...

    def start(self, member: int) -> Iterator[Candidate]:
        """Builds this member of the first population, from 0, and yields the best so far every few tens of ms."""

    def improve(self, genes: Array, rival: int = NEVER) -> Iterator[Candidate]:
        """Yields likewise. A child's `rival` is the cost that it must come close to for a deep search."""

    def child(self, father: Array, mother: Array, distance: int) -> Array: ...

    def places(self, genes: Array) -> Array:
        """Each operation's rank on its machine, and below that its machine if it has a choice."""
