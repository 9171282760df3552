"""Regionalise SYNOP observations to any location. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from regiomet.model.errors import InputError, RegiometError, SettingsError

if TYPE_CHECKING:
    from regiomet.api import regionalise

__all__ = ["InputError", "RegiometError", "SettingsError", "__version__", "regionalise"]
__version__ = "0.1.0"


def __getattr__(name: str) -> Any:
    if name != "regionalise":
        raise AttributeError(f"module 'regiomet' has no attribute {name!r}")
    from regiomet.api import regionalise  # only now, so that `regiomet --help` need not wait for numba

    return regionalise
