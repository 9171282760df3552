"""The compile policy for every kernel."""

import contextlib
import hashlib
import re
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: NaN must survive, and a row's result must not depend on its place in a vector.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
_SIBLING = re.compile(r"^from regiomet_kernels\.(\w+) import", re.MULTILINE)


def kernel(function: F, **options: Any) -> F:
    """Compile on first use, and keep the result on disk if some cache folder is writable."""
    compiled = numba.njit(**OPTIONS, **options)(function)
    with contextlib.suppress(RuntimeError):
        compiled._cache = _SourceAwareCache(function)
    return compiled


def inline(function: F) -> F:
    """A scalar formula that melts into its caller's loop, so that the loop can vectorise."""
    return numba.njit(forceinline=True, **OPTIONS)(function)


def inner(function: F) -> F:
    """Like `inline`, for a step that reads and writes its caller's arrays but makes none.

    It counts no references to them, which in an inner loop would cost more than the arithmetic.
    """
    return numba.njit(forceinline=True, _nrt=False, no_cpython_wrapper=True, **OPTIONS)(function)


class _SourceAwareCache(FunctionCache):
    """numba watches a kernel's own file only, and would miss a change in a formula that it imports."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return sig, codegen.magic_tuple(), _digest(Path(self._py_func.__code__.co_filename))


@cache
def _digest(path: Path) -> str:
    source = path.read_text(encoding="utf-8")
    imported = [_digest(Path(__file__).with_name(f"{name}.py")) for name in _SIBLING.findall(source)]
    return hashlib.sha256("".join([source, *imported]).encode()).hexdigest()
