"""The pipeline's steps, as plain synchronous code that knows nothing of Kafka."""

from pkgutil import resolve_name
from typing import TYPE_CHECKING, NamedTuple

from regiomet.stages.contract import Stage, Stream

if TYPE_CHECKING:
    from regiomet.stages.setup import Setup


class Link(NamedTuple):
    name: str  # of the stage and its module, which is imported late so that `--help` stays quick
    source: Stream
    stateful: bool = True

    def make(self, setup: "Setup | None", partition: int, shards: int) -> Stage:
        return resolve_name(f"{__name__}.{self.name}:{self.name.title()}Stage")(setup, partition, shards)


# In order: each reads what an earlier one writes. The service, `Pipeline` and `--stage` all come from this.
CHAIN = (
    Link("decode", Stream.RAW, stateful=False),
    Link("collect", Stream.OBSERVATIONS),
    Link("regionalise", Stream.HOURS),
)
