"""The seven networks: what is fitted on, what settled the choices, and what is scored."""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

from benchmarks.terrain_data import archive_of
from regiomet.skill.archive import Archive
from regiomet.tables.site_table import read_stations
from tests.conftest import DATA


@dataclass(frozen=True)
class Network:
    name: str
    fitted: tuple[str, str]
    run: tuple[str, str]  # it starts cold, and is scored after 30 days. Choices were made on earlier months

    @property
    def folder(self) -> Path:
        return DATA / "knmi" if self.name == "netherlands" else DATA / "networks" / self.name

    @property
    def table(self) -> Path | None:
        return None if self.name == "netherlands" else self.folder / "stations.csv"

    @cache  # noqa: B019
    def archive(self, period: tuple[str, str]) -> Archive:
        return archive_of(self.folder, read_stations(self.table), period)


NETWORKS = {
    network.name: network
    for network in (
        Network("netherlands", ("2011-01-01", "2018-12-31"), ("2019-01-01", "2020-12-31")),
        Network("poland", ("2017-07-01", "2018-12-31"), ("2018-01-01", "2018-12-31")),
        Network("france", ("2019-01-01", "2019-12-31"), ("2019-01-01", "2019-12-31")),
        Network("lithuania-roads", ("2021-10-01", "2022-01-31"), ("2021-10-01", "2022-01-31")),
        Network("switzerland", ("2024-06-01", "2024-11-30"), ("2024-10-01", "2025-01-31")),
        Network("brazil-south", ("2023-01-01", "2023-12-31"), ("2023-05-01", "2023-12-31")),
        Network("berlin", ("2019-01-01", "2019-12-31"), ("2019-05-01", "2019-12-31")),
    )
}
