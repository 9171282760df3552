"""`regiomet broker`: a local Apache Kafka in the foreground."""

import argparse
import logging
import sys
import time

from regiomet.cli.options import argument
from regiomet.cli.stopping import stoppable
from regiomet.kafka.local.broker import LocalBroker
from regiomet.kafka.local.jars import KAFKA_VERSION


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--port", type=argument(_port), default=9092, help="on loopback; 0 for any free one (default: 9092)"
    )
    parser.add_argument("--data-dir", metavar="DIR", help="keep the topics here (default: until it stops)")


def run(args: argparse.Namespace) -> None:
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    with stoppable(0), LocalBroker(args.port, args.data_dir) as broker:
        print(
            f"Apache Kafka {KAFKA_VERSION} is ready; Ctrl-C stops it. Log: {broker.log_file}",
            file=sys.stderr,
        )
        print(broker.bootstrap, flush=True)
        while True:
            time.sleep(0.5)
            broker.check()


def _port(text: str) -> int:
    if not (text.isdecimal() and int(text) < 65_536):
        raise ValueError(f"{text!r} is not a port number")
    return int(text)
