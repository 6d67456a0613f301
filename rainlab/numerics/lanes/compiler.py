"""Blocks of lanes as a type that Numba kernels can load, compute with and store.

A function marked `lanewise` is plain Python that runs once, at compile time. So it costs far less
to compile than a Numba function.
"""

import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

from rainlab.numerics.lanes import WIDTH

FLOATS, INTEGERS = (ir.VectorType(item, WIDTH) for item in (ir.FloatType(), ir.IntType(32)))

# Kernels that allocate nothing need no reference counts, which are slow to compile and to run.
_OPTIONS: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "fastmath": {"contract"}}
#: For a kernel that Python calls, and for one that only other kernels call.
kernel = njit(cache=True, nogil=True, **_OPTIONS)
inner = njit(no_cpython_wrapper=True, no_cfunc_wrapper=True, **_OPTIONS)


def _instruction(name: str, *before: str, swapped: bool = False, **after: Any) -> Any:
    def method(self: "Lanes", other: "Lanes | float") -> "Lanes":
        operands = (self.value, self.like(other).value)[:: -1 if swapped else 1]
        return Lanes(self.builder, getattr(self.builder, name)(*before, *operands, **after))

    return method


class Lanes:
    """What a `lanewise` function computes with. Arithmetic on it emits instructions."""

    def __init__(self, builder: ir.IRBuilder, value: ir.Value) -> None:
        self.builder, self.value = builder, value

    def like(self, other: "Lanes | float") -> "Lanes":
        if isinstance(other, Lanes):
            return other
        return Lanes(self.builder, ir.Constant(FLOATS, [float(np.float32(other))] * WIDTH))

    __add__ = __radd__ = _instruction("fadd", flags=["contract"])
    __mul__ = __rmul__ = _instruction("fmul", flags=["contract"])
    __sub__ = _instruction("fsub", flags=["contract"])
    __rsub__ = _instruction("fsub", swapped=True, flags=["contract"])
    __truediv__, __rtruediv__ = _instruction("fdiv"), _instruction("fdiv", swapped=True)
    __lt__, __gt__ = _instruction("fcmp_ordered", "<"), _instruction("fcmp_ordered", ">")
    __and__, __or__ = _instruction("and_"), _instruction("or_")

    def __neg__(self) -> "Lanes":
        return self * -1

    def __abs__(self) -> "Lanes":
        return self.through("fabs")

    def __bool__(self) -> bool:
        raise TypeError("Lanes differ, so they cannot branch. Use `where`.")

    def through(self, function: str) -> "Lanes":
        """One of LLVM's own functions, such as sqrt or floor."""
        name, signature = f"llvm.{function}.v{WIDTH}f32", ir.FunctionType(FLOATS, [FLOATS])
        called = cgutils.get_or_insert_function(self.builder.module, signature, name)
        return Lanes(self.builder, self.builder.call(called, [self.value]))


class _Block(types.Type):
    """Numba's type for the same."""


_BLOCK = _Block("lanes")
register_model(_Block)(lambda manager, block: models.PrimitiveModel(manager, block, FLOATS))


def lanewise(function: Callable[..., Lanes]) -> Any:
    """Make `function` callable in kernels. A number that it is given fills all lanes."""

    def typed(context: Any, *arguments: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            given = cgutils.unpack_tuple(builder, values[0])
            return _traced(function, context, builder, arguments, given)

        return _BLOCK(types.StarArgTuple.from_types(arguments)), emit

    typed.__name__ = function.__name__
    return intrinsic(typed)


def _traced(function: Any, context: Any, builder: Any, kinds: Any, values: Any) -> Any:
    def spread(kind: Any, value: Any) -> Lanes:
        if kind != _BLOCK:
            number = context.cast(builder, value, kind, types.float32)
            one = builder.insert_element(FLOATS(ir.Undefined), number, cgutils.int32_t(0))
            value = builder.shuffle_vector(one, one, INTEGERS(None))
        return Lanes(builder, value)

    return function(*map(spread, kinds, values)).value


def _allow_in_kernels(operation: Any) -> None:
    type_callable(operation)(lambda _: lambda a, b: _BLOCK if _BLOCK in (a, b) else None)

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return _traced(operation, context, builder, signature.args, values)

    for kinds in (_Block, _Block), (_Block, types.Number), (types.Number, _Block):
        lower_builtin(operation, *kinds)(emit)


for _operation in operator.add, operator.iadd, operator.sub, operator.mul, operator.truediv:
    _allow_in_kernels(_operation)

filled = lanewise(lambda number: number)


def _address(context: Any, builder: Any, kind: Any, array: Any, kinds: Any, index: Any) -> Any:
    given = zip(cgutils.unpack_tuple(builder, index), kinds, strict=True)
    places = [context.cast(builder, place, own, types.intp) for place, own in given]
    array = context.make_array(kind)(context, builder, array)
    return cgutils.get_item_pointer(context, builder, kind, array, places)


def _suits(array: Any, index: Any) -> bool:
    return array.dtype == types.float32 and array.layout == "C" and array.ndim == len(index)


@intrinsic
def load(context: Any, array: Any, *index: Any) -> Any:
    """The block that starts at `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, values[0], index, values[1])
        return builder.load(builder.bitcast(first, FLOATS.as_pointer()), align=4)

    if _suits(array, index):
        return _BLOCK(array, types.StarArgTuple.from_types(index)), emit


@intrinsic
def store(context: Any, block: Any, array: Any, *index: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, values[1], index, values[2])
        builder.store(values[0], builder.bitcast(first, FLOATS.as_pointer()), align=4)

    if _suits(array, index):
        return types.void(_BLOCK, array, types.StarArgTuple.from_types(index)), emit


@intrinsic
def gather(context: Any, steps: Any, array: Any, *index: Any) -> Any:
    """For each lane, the value that lies a whole number of `steps` beyond `array[index]`."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, values[1], index, values[2])
        places, block = builder.fptosi(values[0], INTEGERS), FLOATS(ir.Undefined)
        for lane in map(cgutils.int32_t, range(WIDTH)):
            value = builder.load(builder.gep(first, [builder.extract_element(places, lane)]))
            block = builder.insert_element(block, value, lane)
        return block

    if _suits(array, index):
        return _BLOCK(_BLOCK, array, types.StarArgTuple.from_types(index)), emit


@intrinsic
def total(context: Any, block: Any) -> Any:
    """The sum of the lanes."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        (sums,), half = values, WIDTH
        while half := half // 2:
            partners = INTEGERS([lane ^ half for lane in range(WIDTH)])
            sums = builder.fadd(sums, builder.shuffle_vector(sums, sums, partners))
        return builder.extract_element(sums, cgutils.int32_t(0))

    return types.float32(_BLOCK), emit


@intrinsic
def weighted(context: Any, weights: Any, array: Any, *index: Any) -> Any:
    """The sum of as many rows' blocks as there are `weights`, from `array[index]` down."""

    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        first = _address(context, builder, array, values[1], index, values[2])
        factors = context.make_array(weights)(context, builder, values[0])
        shape = context.make_array(array)(context, builder, values[1]).shape
        length = builder.extract_value(shape, array.ndim - 1)
        sums = cgutils.alloca_once_value(builder, FLOATS(None))
        with cgutils.for_range(builder, factors.nitems) as loop:
            row = builder.gep(first, [builder.mul(loop.index, length)])
            terms = (
                builder.load(sums),
                builder.load(builder.gep(factors.data, [loop.index])),
                builder.load(builder.bitcast(row, FLOATS.as_pointer()), align=4),
            )
            kinds = _BLOCK, types.float32, _BLOCK
            builder.store(_traced(lambda a, b, c: a + b * c, context, builder, kinds, terms), sums)
        return builder.load(sums)

    if _suits(array, index) and _suits(weights, [0]):
        return _BLOCK(weights, array, types.StarArgTuple.from_types(index)), emit
