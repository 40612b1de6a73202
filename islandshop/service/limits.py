"""What the service accepts at most."""

from pydantic import Field

from coordinator.model import MOST_ISLANDS, Model
from coordinator.plan import Limits
from instances.base_model import Frozen
from instances.errors import InputError
from instances.model.shop import MOST_OPERATIONS

# Individuals times operations: with the children, about 400 MB.
MOST_GENES = 50_000_000
_UNPACKED_PER_UPLOADED = 5


class ServiceLimits(Frozen):
    """The most that the service accepts."""

    max_upload_mb: int = Field(default=10, ge=1, le=256, description="The size of a request.")
    max_operations: int = Field(default=100_000, ge=1, le=MOST_OPERATIONS, description="The operations of a shop.")
    max_islands: int = Field(default=16, ge=1, le=MOST_ISLANDS, description="The islands that a run may ask for.")
    max_seconds: float = Field(default=3600, gt=0, description="The search time of a run.")
    max_queued: int = Field(default=100, ge=1, description="The runs that wait.")

    @property
    def most_unpacked_bytes(self) -> int:
        return _UNPACKED_PER_UPLOADED * self.max_upload_mb << 20

    def check_operations(self, operations: int) -> None:
        if operations > self.max_operations:
            raise InputError(f"the shop has {operations:,} operations; this service takes {self.max_operations:,}")

    def check_search(self, model: Model, limits: Limits, operations: int) -> None:
        if len(model.islands) > self.max_islands:
            raise InputError(f"islands: the run has {len(model.islands)}; this service allows {self.max_islands}")
        if (limits.time_limit or 0) > self.max_seconds:
            raise InputError(f"time_limit: this service allows {self.max_seconds:g} s (got {limits.time_limit:g})")
        if (genes := operations * sum(island.size or 1 for island in model.islands)) > MOST_GENES:
            raise InputError(
                f"model: its individuals hold {genes:,} operations in all; this service allows {MOST_GENES:,}"
            )
