"""The public `Shop`: a shop's data, with the methods that read and write files."""

import os
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Unpack

from pydantic import PrivateAttr

from instances.formats.reading import extend_shop, split_options
from instances.formats.state import Reading
from instances.formats.writing import write_shop
from instances.model.shop import Jobs, ShopData, shop_from_routes
from instances.notes import warn
from instances.wording import in_python_words
from islandshop.keywords import RuleKeywords
from islandshop.state.exports import Export, extended
from islandshop.state.stored import State


class Shop(ShopData):
    """The jobs, machines and rules of a shop. Make one with `load` or `Shop.from_jobs`."""

    _export: Any = PrivateAttr(default=None)
    """How it was read, as an `Export`."""

    @classmethod
    @in_python_words("shop")
    def from_jobs(cls, jobs: Jobs, name: str = "shop") -> "Shop":
        """Build a shop from routes of `(machine, duration)` pairs, in a list or in a dict by job name.

        A step that several machines can do is a dict of durations by machine.
        """
        shop = shop_from_routes(jobs)
        for note in shop.notes:
            warn(note, "shop")
        return public_shop(shop.model_copy(update={"name": name}))

    @in_python_words("shop")
    def extended(self, **rules: Unpack[RuleKeywords]) -> "Shop":
        """A copy with tables of rules added, each a file, a frame or rows. They have the same names as in `load`.

        `start`, `unit`, `date_order` and `decimal` say how to read them.
        """
        reading, tables = split_options(rules)
        shop = extend_shop(self, reading, tables, "a shop that has been read")
        warn_of_reading(shop.notes[len(self.notes) :], reading)
        return shop_of(extended(export := export_of(self), shop, reading)._replace(kept=export.kept))

    @in_python_words("option")
    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the shop as .txt, .fjs, .json, .csv, .tsv or .xlsx."""
        write_shop(self, Path(path))


def warn_of_reading(notes: Iterable[str], reading: Reading) -> None:
    assumed = {question.assumption for question in reading.questions}
    for note in notes:
        warn(note, "question" if note in assumed else "shop")


def shop_of(export: Export) -> Shop:
    shop = public_shop(export.state.export).model_copy()
    shop._export = export._replace(state=export.state.having(shop=None))
    return shop


def export_of(shop: Shop) -> Export:
    export: Export = shop._export or Export(State())
    return export._replace(state=export.state.having(shop=shop))


def public_shop(shop: ShopData) -> Shop:
    return shop if isinstance(shop, Shop) else Shop.model_construct(shop.model_fields_set, **dict(shop))
