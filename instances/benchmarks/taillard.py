"""Taillard's generator (1993), which gives ta01-ta80 from their seeds."""

from collections.abc import Callable

from instances.model.shop import ShopData, shop_from_routes

_MODULUS = 2**31 - 1


def taillard_shop(jobs: int, machines: int, time_seed: int, machine_seed: int) -> ShopData:
    draw_time, draw_machine = _stream(time_seed), _stream(machine_seed)
    routes = []
    for _ in range(jobs):
        route = list(range(machines))
        for position in range(machines):
            other = draw_machine(position, machines - 1)
            route[position], route[other] = route[other], route[position]
        routes.append([(machine, draw_time(1, 99)) for machine in route])
    return shop_from_routes(routes)


def _stream(state: int) -> Callable[[int, int], int]:
    def draw(low: int, high: int) -> int:
        nonlocal state
        state = 16807 * state % _MODULUS
        return low + state * (high - low + 1) // _MODULUS

    return draw
