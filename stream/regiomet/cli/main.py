"""The `regiomet` command. Each subcommand is a module with configure(parser) and run(args)."""

import argparse
import os
import re
import sys
from importlib import import_module

from regiomet import __version__
from regiomet.model.errors import RegiometError

COMMANDS = {
    "demo": "run the whole system on this machine",
    "serve": "run the service",
    "feed": "put files or a live source on the input topic",
    "resume": "let stages go on that have lost their offsets or state",
    "broker": "run a local single-node Apache Kafka",
    "replay": "give the service's results for files, without Kafka",
    "decode": "print the observations in files as JSON Lines",
    "check": "validate settings and site tables",
    "stations": "print a station table as CSV: the built-in one, a file, or NOAA's",
    "survey": "fill a site table with elevation, terrain and roughness from maps",
    "transform": "lift one observation and lower it over another surface",
    "verify": "measure each method's skill at left-out stations",
    "learn": "learn from a network's history, for a service to start from",
    "calibrate": "fit roughness tables and coefficients to a network's history",
    "schema": "print the JSON Schemas or the AsyncAPI document",
}
INTERRUPTED = 130


def main(argv: list[str] | None = None) -> int:
    words = sys.argv[1:] if argv is None else argv
    parser = argparse.ArgumentParser(
        prog="regiomet", description="Hourly SYNOP reports in, the weather at your own locations out."
    )
    parser.add_argument("--version", action="version", version=f"regiomet {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, description=f"{summary[0].upper()}{summary[1:]}.")
        if words[:1] == [name]:
            command._negative_number_matcher = re.compile(r"-\.?\d")  # so that -35,16,-22,33 is no flag
            command.add_argument("--config", metavar="FILE", help="TOML file of settings")
            import_module(f"regiomet.cli.{name}").configure(command)
    args = parser.parse_args(words)
    try:
        status = import_module(f"regiomet.cli.{args.command}").run(args) or 0
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader, `head` for one, has seen enough. Keep the exit from flushing into the closed pipe.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    except (RegiometError, OSError) as error:
        print(f"regiomet {args.command}: {error}", file=sys.stderr)
        return error.exit_code if isinstance(error, RegiometError) else 1
    except KeyboardInterrupt:
        return INTERRUPTED
