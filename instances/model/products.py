"""The products that a shop knows how to make, for orders that are entered later. Times are in the shop's unit."""

from typing import NamedTuple

from instances.model.times import Time


class ProductWay(NamedTuple):
    """Its machine is a name, since no order may use it just now."""

    machine: str
    fixed: Time
    per_piece: Time
    needs: tuple[str, ...]


class ProductStep(NamedTuple):
    name: str
    ways: tuple[ProductWay, ...]
    after: tuple[int, ...] | None
    """Positions in the routing, where it is not just the step before."""
    wait: Time
    family: str
    subcontracted: bool
    no_pause: bool


class Product(NamedTuple):
    name: str
    steps: tuple[ProductStep, ...]
    example: str
    """One of its orders, or empty. Rules and details that were given by order are taken from it."""
