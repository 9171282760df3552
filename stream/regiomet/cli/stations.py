"""`regiomet stations`: a station table as plain CSV."""

import argparse
import io
import sys

from regiomet.cli.options import add_settings, load_settings
from regiomet.model.settings import AnalysisSettings


def configure(parser: argparse.ArgumentParser) -> None:
    add_settings(parser, AnalysisSettings, only=("stations", "region"))


def run(args: argparse.Namespace) -> None:
    from regiomet.tables.site_table import read_stations, write_sites

    settings = load_settings(AnalysisSettings, args)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # a table is a file, whatever the locale
    write_sites(read_stations(settings.stations, settings.region), sys.stdout)
