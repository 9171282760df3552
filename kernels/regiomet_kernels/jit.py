"""The compile policy for every kernel."""

import ast
import contextlib
import hashlib
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.core.caching import FunctionCache

F = TypeVar("F", bound=Callable[..., Any])

# No fastmath: NaN must survive, and a row's result must not depend on its place in a vector.
OPTIONS: dict[str, Any] = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}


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
    """numba watches a kernel's own file only, and would miss a change in a constant that it imports."""

    def _index_key(self, sig: Any, codegen: Any) -> tuple[Any, ...]:
        return sig, codegen.magic_tuple(), _digest(self._py_func.__module__)


@cache
def _digest(module: str) -> str:
    """Of the module and all that it imports, at any remove, from its own package and this one."""
    ours, sources, waiting = (module.partition(".")[0], __package__), {}, [module]
    while waiting:
        name = waiting.pop()
        if name not in sources and name.partition(".")[0] in ours:
            sources[name], imported = _read(name)
            waiting += imported
    return hashlib.sha256(b"".join(sources[name] for name in sorted(sources))).hexdigest()


@cache
def _read(module: str) -> tuple[bytes, list[str]]:
    """Its source and what it imports; nothing for a name that is no module. No code is run."""
    top, *parts = module.split(".")
    root = Path(str(sys.modules[top].__file__))
    stem = root.parent.joinpath(*parts)
    candidates = (stem.with_suffix(".py"), stem / "__init__.py") if parts else (root,)
    source = next((path.read_bytes() for path in candidates if path.is_file()), b"")
    imported = []
    for node in ast.walk(ast.parse(source)):
        if isinstance(node, ast.Import):
            imported += [alias.name for alias in node.names]
        elif isinstance(node, ast.ImportFrom):  # never relative: ruff sees to that
            imported += [str(node.module), *(f"{node.module}.{alias.name}" for alias in node.names)]
    return source, imported
