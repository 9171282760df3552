"""Turn settings dataclasses into flags, and flags, variables and the TOML file into settings."""

import argparse
import difflib
import os
import tomllib
from collections.abc import Callable, Iterator
from dataclasses import Field, fields
from importlib import import_module
from pathlib import Path
from typing import Any, TypeVar

from regiomet.model.errors import SettingsError
from regiomet.model.settings import converted
from regiomet.model.text import as_text
from regiomet.model.times import parse_end_time, parse_time

S = TypeVar("S")

# One settings file serves every command, so a key is checked against all of these.
SETTINGS_MODULES = (
    "regiomet.demo.settings",
    "regiomet.feeds.settings",
    "regiomet.kafka.settings",
    "regiomet.service.settings",
    "regiomet.desk.settings",
    "regiomet.model.settings",
    "regiomet.model.alert",
)


def add_settings(parser: argparse.ArgumentParser, group: type, only: tuple[str, ...] = ()) -> None:
    section = parser.add_argument_group((group.__doc__ or "").splitlines()[0].rstrip("."))
    for entry in fields(group):
        if only and entry.name not in only:
            continue
        flag, text = "--" + entry.name.replace("_", "-"), describe(entry).replace("%", "%%")
        if entry.metadata["secret"]:
            section.add_argument(flag + "-file", metavar="FILE", help=f"file that holds the {text}")
        elif isinstance(entry.default, bool):
            section.add_argument(flag, action=argparse.BooleanOptionalAction, help=text)
        else:
            action = "append" if isinstance(entry.default, tuple) else "store"
            section.add_argument(flag, action=action, metavar=entry.name.split("_")[-1].upper(), help=text)


def describe(entry: Field) -> str:
    text = entry.metadata["description"]
    if entry.metadata["choices"]:
        text += ": " + ", ".join(entry.metadata["choices"])
    if entry.default not in (None, "", ()):
        default = ",".join(entry.default) if isinstance(entry.default, tuple) else entry.default
        text += f" (default: {default:g})" if isinstance(default, float) else f" (default: {default})"
    return text


def add_period(parser: argparse.ArgumentParser) -> None:
    parser.add_argument("--start", type=argument(parse_time), metavar="TIME", help="first hour, UTC")
    parser.add_argument(
        "--end", type=argument(parse_end_time), metavar="TIME", help="last hour, UTC; a date is its whole day"
    )


def add_archive(parser: argparse.ArgumentParser) -> None:
    """The files to read, and the period wanted from them."""
    parser.add_argument("files", nargs="+", metavar="FILE", help="observations: files, archives or folders")
    add_period(parser)
    add_received(parser)
    add_mapping(parser)


def add_mapping(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--mapping", metavar="FILE", help="TOML file that says what a CSV file's columns mean"
    )


def add_received(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--received",
        type=argument(parse_time),
        metavar="TIME",
        help="when the reports arrived, for those that give no month (default: from the file's name or date)",
    )


def check_period(args: argparse.Namespace) -> None:
    if args.start is not None and args.end is not None and args.start > args.end:
        raise SettingsError("--start is after --end")


def argument(parse: Callable[[str], S]) -> Callable[[str], S]:
    """Let argparse show a parser's own message."""

    def parsed(text: str) -> S:
        try:
            return parse(text)
        except ValueError as error:
            raise argparse.ArgumentTypeError(str(error)) from None

    return parsed


def all_settings() -> Iterator[type]:
    for module in SETTINGS_MODULES:
        for name, group in vars(import_module(module)).items():
            if name.endswith("Settings") and getattr(group, "__module__", None) == module:
                yield group


def setting_names() -> list[str]:
    entries = [entry for group in all_settings() for entry in fields(group)]
    return [entry.name for entry in entries] + [f"{e.name}_file" for e in entries if e.metadata["secret"]]


def load_settings(group: type[S], args: argparse.Namespace) -> S:
    """A flag beats a REGIOMET_* variable, which beats the file."""
    path = getattr(args, "config", None) or os.environ.get("REGIOMET_CONFIG")
    file = _read_file(path) if path else {}

    def find(name: str) -> tuple[Any, str] | None:
        variable = "REGIOMET_" + name.upper()
        if getattr(args, name, None) is not None:
            return getattr(args, name), "--" + name.replace("_", "-")
        if os.environ.get(variable):
            return os.environ[variable], variable
        return (file[name], f"{path}: {name}") if name in file else None

    chosen = {}
    for entry in fields(group):  # type: ignore[arg-type]
        if entry.metadata["secret"] and (found := find(entry.name + "_file")):
            try:
                chosen[entry.name] = Path(found[0]).read_text(encoding="utf-8").rstrip("\r\n")
            except (OSError, UnicodeError) as error:
                raise SettingsError(f"{found[1]}: cannot read {found[0]} ({type(error).__name__})") from None
        elif found := find(entry.name):
            try:
                chosen[entry.name] = converted(entry, found[0])
            except ValueError as error:
                raise SettingsError(f"{found[1]}: {error}") from None
    return group(**chosen)


def _read_file(path: str) -> dict[str, Any]:
    try:
        text = as_text(Path(path).read_bytes())
        file = {key.replace("-", "_"): value for key, value in tomllib.loads(text).items()}
    except OSError as error:
        raise SettingsError(f"{path}: {error.strerror}") from None
    except ValueError as error:
        raise SettingsError(f"{path}: {error}") from None
    known = setting_names()
    for key in file:
        if key not in known:
            close = difflib.get_close_matches(key, known, 1)
            raise SettingsError(
                f"{path}: unknown setting {key!r}" + (f"; is it {close[0]!r}?" if close else "")
            )
    return file


def protect(outputs: list[str | None], inputs: list[str | None]) -> None:
    taken = {Path(path).resolve() for path in inputs if path and path != "-"}
    for path in filter(None, outputs):
        if Path(path).resolve() in taken:
            raise SettingsError(f"{path} is an input or the other output, and would be overwritten")
        taken.add(Path(path).resolve())
