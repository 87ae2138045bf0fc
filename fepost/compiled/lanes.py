"""Four or eight numbers at a time, for loops that no compiler vectorises well by itself.

These run on any processor, and are single instructions with AVX2 or AVX-512. A mask has one bit
for each lane. Indices are not checked: `load`, `store` and `pack` touch `WIDTH` places from the one
given.
"""

from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba.core import cgutils, codegen, config, types
from numba.cpython.unsafe import numbers
from numba.extending import intrinsic, models, register_model

from fepost.arrays import Floats

_CHOSEN = config.CPU_FEATURES  # type: ignore[attr-defined]
_FEATURES = (codegen.get_host_cpu_features() if _CHOSEN is None else _CHOSEN).split(",")
WIDTH = 8 if "+avx512f" in _FEATURES else 4
ALL = 2**WIDTH - 1
Lanes = Any  # it exists only inside compiled code

_I32, _I64 = ir.IntType(32), ir.IntType(64)
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ir.VectorType(ir.IntType(1), WIDTH)
_HALVES = ir.VectorType(ir.FloatType(), 2 * WIDTH)  # AVX2 permutes by 32-bit halves only
_ORDER = ir.VectorType(_I32, 2 * WIDTH)


class _Type(types.Type):
    def __init__(self) -> None:
        super().__init__("lanes")


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _VECTOR)


_LANES = _Type()


def _built_in(builder: Any, name: str, result: Any, *values: Any, **flags: Any) -> Any:
    shape = ir.FunctionType(result, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, shape, f"llvm.{name}.v{WIDTH}f64")
    return builder.call(function, values, **flags)


def _spread(builder: Any, number: Any) -> Any:
    blank = _VECTOR(ir.Undefined)
    first = builder.insert_element(blank, number, _I32(0))
    return builder.shuffle_vector(first, blank, ir.VectorType(_I32, WIDTH)(None))


def _place(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [index]), _VECTOR.as_pointer())


def _is_row(array: Any) -> bool:
    return array.ndim == 1 and array.layout == "C" and array.dtype == types.float64


def _load(_typing: Any, array: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return builder.load(_place(context, builder, array, *values), align=8)

    return (_LANES(array, types.int64), generate) if _is_row(array) else None


def _store(_typing: Any, array: Any, _index: Any, _lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        builder.store(values[2], _place(context, builder, array, *values[:2]), align=8)

    return (types.void(array, types.int64, _LANES), generate) if _is_row(array) else None


def _plus(_typing: Any, _a: Any, _factor: Any, _b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        a, factor, b = values
        return _built_in(builder, "fmuladd", _VECTOR, _spread(builder, factor), b, a)

    return _LANES(_LANES, types.float64, _LANES), generate


def _every(_typing: Any, _value: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _spread(builder, values[0])

    return _LANES(types.float64), generate


def _above(_typing: Any, _a: Any, _b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        flags = builder.fcmp_ordered(">", *values)
        return builder.zext(builder.bitcast(flags, ir.IntType(WIDTH)), _I64)

    return types.int64(_LANES, _LANES), generate


def _distance(_typing: Any, _a: Any, _b: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        return _built_in(builder, "fabs", _VECTOR, builder.fsub(*values))

    return _LANES(_LANES, _LANES), generate


def _choosing(name: str) -> Any:
    def choose(_typing: Any, _a: Any, _b: Any, _mask: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            a, b, mask = values
            flags = builder.bitcast(builder.trunc(mask, ir.IntType(WIDTH)), _FLAGS)
            better = _built_in(builder, name, _VECTOR, a, b, fastmath=("nnan", "nsz"))
            return builder.select(flags, better, a)

        return _LANES(_LANES, _LANES, types.int64), generate

    return choose


def _across(name: str) -> Any:
    def reduce(_typing: Any, _a: Any) -> Any:
        def generate(_context: Any, builder: Any, _signature: Any, values: Any) -> Any:
            return _built_in(builder, name, ir.DoubleType(), *values, fastmath=("nnan", "nsz"))

        return types.float64(_LANES), generate

    return reduce


def _orders() -> Any:
    """For each mask, the permutation that brings its lanes to the front."""
    rows = []
    for mask in range(ALL + 1):
        lanes = sorted(range(WIDTH), key=lambda lane: not mask >> lane & 1)
        rows.append(ir.Constant(_ORDER, [2 * lane + half for lane in lanes for half in (0, 1)]))
    return ir.Constant(ir.ArrayType(_ORDER, ALL + 1), rows)


def _permuted(context: Any, builder: Any, lanes: Any, mask: Any) -> Any:
    table = context.insert_unique_const(builder.module, "fepost.pack_orders", _orders())
    shape = ir.FunctionType(_HALVES, [_HALVES, _ORDER])
    permute = cgutils.get_or_insert_function(builder.module, shape, "llvm.x86.avx2.permps")
    order = builder.load(builder.gep(table, [_I64(0), mask]))
    halves = builder.bitcast(lanes, _HALVES)
    return builder.bitcast(builder.call(permute, [halves, order]), _VECTOR)


def _compressed(_context: Any, builder: Any, lanes: Any, mask: Any) -> Any:
    flags = builder.bitcast(builder.trunc(mask, ir.IntType(WIDTH)), _FLAGS)
    shape = ir.FunctionType(_VECTOR, [_VECTOR, _VECTOR, _FLAGS])
    name = "llvm.x86.avx512.mask.compress.v8f64"
    compress = cgutils.get_or_insert_function(builder.module, shape, name)
    return builder.call(compress, [lanes, lanes, flags])


def _pack(_typing: Any, array: Any, _index: Any, _lanes: Any, _mask: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        target, index, lanes, mask = values
        if "+avx2" in _FEATURES:
            to_front = _compressed if WIDTH == 8 else _permuted
            place = _place(context, builder, array, target, index)
            builder.store(to_front(context, builder, lanes, mask), place, align=8)
            return builder.add(index, builder.ctpop(mask))
        data = context.make_array(array)(context, builder, target).data
        for i in range(WIDTH):  # every lane is stored, so that nothing branches
            builder.store(builder.extract_element(lanes, _I32(i)), builder.gep(data, [index]))
            index = builder.add(index, builder.and_(builder.lshr(mask, _I64(i)), _I64(1)))
        return index

    signature = types.int64(array, types.int64, _LANES, types.int64)
    return (signature, generate) if _is_row(array) else None


_intrinsic: Any = intrinsic
# array[index : index + WIDTH]
load: Callable[[Floats, int], Lanes] = _intrinsic(_load)
store: Callable[[Floats, int, Lanes], None] = _intrinsic(_store)
# a + factor * b
plus: Callable[[Lanes, float, Lanes], Lanes] = _intrinsic(_plus)
# the same number in each lane
every: Callable[[float], Lanes] = _intrinsic(_every)
# the mask of a > b
above: Callable[[Lanes, Lanes], int] = _intrinsic(_above)
# |a - b|
distance: Callable[[Lanes, Lanes], Lanes] = _intrinsic(_distance)
# a, but b in the masked lanes where that is lower, or higher; those must hold no NaN
lower: Callable[[Lanes, Lanes, int], Lanes] = _intrinsic(_choosing("minnum"))
higher: Callable[[Lanes, Lanes, int], Lanes] = _intrinsic(_choosing("maxnum"))
# the least, or the greatest, of lanes that hold no NaN
lowest: Callable[[Lanes], float] = _intrinsic(_across("vector.reduce.fmin"))
highest: Callable[[Lanes], float] = _intrinsic(_across("vector.reduce.fmax"))
# the number of a mask's lowest lane
first_lane: Callable[[int], int] = numbers.trailing_zeros  # type: ignore[assignment]
# Write the masked lanes to the array from the index on, and give the index after them.
pack: Callable[[Floats, int, Lanes, int], int] = _intrinsic(_pack)
