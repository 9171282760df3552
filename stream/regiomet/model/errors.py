"""Errors that are the user's to fix. Commands print them as one line, without a traceback."""


class RegiometError(Exception):
    """A failure whose message names the cause and the place."""

    exit_code = 1


class InputError(RegiometError):
    """A file or record cannot be read."""


class NewerFormatError(RegiometError):
    """A later release wrote this. It is no bad input: whoever meets it must leave it for that release."""

    def __init__(self, kind: str, version: int) -> None:
        super().__init__(f"this {kind} has version {version}, which needs a newer regiomet")


class SettingsError(RegiometError):
    """A flag, variable, settings file, site table or calibration is wrong."""

    exit_code = 2
