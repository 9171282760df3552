"""Errors that are the user's to fix. Commands print them as one line, without a traceback."""


class RegiometError(Exception):
    """A failure whose message names the cause and the place."""

    exit_code = 1


class InputError(RegiometError):
    """A file or record cannot be read."""


class SettingsError(RegiometError):
    """A flag, variable, settings file, site table or calibration is wrong."""

    exit_code = 2
