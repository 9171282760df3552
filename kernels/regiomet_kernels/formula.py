"""`@formula`: write the physics once, for one point, and get a vectorised loop over arrays."""

import functools
from collections.abc import Callable
from math import prod
from types import FunctionType
from typing import Any, TypeAlias, TypeVar, cast, get_args, get_type_hints

import numpy as np
from numba import types
from numba.core import cgutils
from numba.core.compiler import Compiler
from numba.extending import intrinsic, overload

from regiomet_kernels.jit import OPTIONS, kernel

F = TypeVar("F", bound=Callable[..., Any])

Real: TypeAlias = Any  # a float32 inside a kernel; from Python, a number or an array of any shape


_common_shape = functools.lru_cache(maxsize=256)(np.broadcast_shapes)
_FLOAT32 = np.dtype(np.float32)


def formula(function: F) -> F:
    """Called from Python, the result broadcasts like a ufunc. Called from a kernel, it is inlined.

    It computes in float32. Write literals as floats (2.0): an integer would widen the sum.
    """
    returns = get_type_hints(function)["return"]
    outputs = len(getattr(returns, "_fields", get_args(returns)))
    pack = getattr(returns, "_make", tuple)

    @functools.wraps(function)
    def over_arrays(*arguments: Real) -> Any:
        shapes = {value.shape for value in arguments if isinstance(value, np.ndarray)}
        shapes.update(np.shape(value) for value in arguments if isinstance(value, list | tuple))
        shape = _common_shape(*shapes)
        results = [np.empty(shape, np.float32) for _ in range(outputs or 1)]
        loop()(tuple([flat(value, shape) for value in arguments]), tuple([r.ravel() for r in results]))
        return pack(results) if outputs else results[0]

    @functools.cache
    def loop() -> Callable[..., None]:
        def each_row(inputs: Any, results: Any) -> None:
            for row in range(len(results[0])):
                _store(results, row, over_arrays(*_load(inputs, row)))

        # Named and placed as the formula, so that each has a cache entry of its own.
        each_row.__code__ = each_row.__code__.replace(co_filename=function.__code__.co_filename)
        each_row.__qualname__, each_row.__module__ = function.__qualname__, function.__module__
        return kernel(each_row, pipeline_class=_NoAliasCompiler)

    scalar = single_precision(function)
    inlined = OPTIONS | {"forceinline": True}
    overload(over_arrays, jit_options=inlined, strict=False)(lambda *_: scalar)
    return cast(F, over_arrays)


def single_precision(function: F) -> F:
    """The same function with float32 literals and float32 values for the module's constants."""

    def narrowed(value: Any) -> Any:
        return np.float32(value) if isinstance(value, float) else value

    code = function.__code__.replace(co_consts=tuple(map(narrowed, function.__code__.co_consts)))
    names = {name: narrowed(value) for name, value in function.__globals__.items()}
    return cast(F, FunctionType(code, names, function.__name__))


def flat(value: Real, shape: tuple[int, ...]) -> np.ndarray:
    """The value broadcast to a shape, as the one kind of array for which the loops are compiled."""
    if (
        type(value) is np.ndarray
        and value.dtype == _FLOAT32
        and value.size == prod(shape)
        and value.flags.carray
    ):
        return value.ravel()
    filled = np.empty(shape, np.float32)
    filled[...] = value
    return filled.ravel()


class _NoAliasCompiler(Compiler):
    """Results are always fresh arrays. Unless told so, LLVM leaves loops over many arrays scalar."""

    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


def _cells(context: Any, builder: Any, kind: Any, arrays: Any, row: Any) -> list[Any]:
    views = [
        context.make_array(kind.dtype)(context, builder, a) for a in cgutils.unpack_tuple(builder, arrays)
    ]
    return [builder.gep(view.data, [row]) for view in views]


@intrinsic
def _load(_: Any, arrays: Any, row: Any) -> Any:
    """tuple(array[row] for array in arrays)"""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        loaded = [builder.load(cell) for cell in _cells(context, builder, arrays, *values)]
        return context.make_tuple(builder, signature.return_type, loaded)

    return types.UniTuple(types.float32, len(arrays))(arrays, row), generate


@intrinsic
def _store(_: Any, arrays: Any, row: Any, result: Any) -> Any:
    """for array, value in zip(arrays, result): array[row] = value"""
    several = isinstance(result, types.BaseTuple)

    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        parts = cgutils.unpack_tuple(builder, values[2]) if several else [values[2]]
        cells = _cells(context, builder, arrays, values[0], values[1])
        for cell, part, kind in zip(cells, parts, result if several else [result], strict=True):
            builder.store(context.cast(builder, part, kind, types.float32), cell)
        return context.get_dummy_value()

    return types.none(arrays, row, result), generate
