"""Compiles the groups that its arguments name, such as `annealing:1` for a network, or else all.

With arguments it is a helper, and ends when its standard input closes.
"""

import os
import sys
from typing import cast, get_args

from islands.processes import end_with_the_parent
from islands.warming.groups import Group, Name
from islands.warming.sharing import compile_unclaimed

_FOR_NETWORKS: tuple[Name, ...] = ("annealing", "dispatching", "windows", "old_order")


def main(arguments: list[str]) -> None:
    sys.modules.setdefault("scipy", None)  # type: ignore[arg-type]  # numba would import it, and no kernel uses it
    groups = [Group(cast(Name, each[:-2]), each[-1] == "1") for each in arguments]
    if groups:
        end_with_the_parent()
    compile_unclaimed(groups or [*map(Group, get_args(Name)), *(Group(name, True) for name in _FOR_NETWORKS)])


if __name__ == "__main__":
    main(sys.argv[1:])
    os._exit(0)  # there is nothing to tidy up, and much to free
