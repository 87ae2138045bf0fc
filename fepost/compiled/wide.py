"""Sixteen single-precision numbers that a kernel calculates with as if they were one.

`Wide` takes +, -, * and / with another or with a plain number, so a formula reads as it would for
one value. It runs on any processor: in one register with AVX-512, and in two or four elsewhere.
Indices are not checked: `load` and `store` touch `LANES` places from the one given.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
from llvmlite import ir
from numba.core import cgutils, types
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

LANES = 16
Wide = Any  # it exists only inside compiled code

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_MANTISSA, _ONE = 23, int(np.float32(1).view(np.int32))


class _Type(types.Type):
    def __init__(self) -> None:
        super().__init__("wide")


@register_model(_Type)
class _Model(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


_WIDE = _Type()


def _widened(context: Any, builder: Any, kinds: Sequence[Any], values: Sequence[Any]) -> list[Any]:
    """Put each plain number among the values into every lane."""
    found = []
    for kind, value in zip(kinds, values, strict=True):
        if kind != _WIDE:
            number, blank = context.cast(builder, value, kind, types.float32), _FLOATS(ir.Undefined)
            first = builder.insert_element(blank, number, ir.IntType(32)(0))
            value = builder.shuffle_vector(first, blank, _INTEGERS(None))
        found.append(value)
    return found


def _define(symbols: Sequence[Callable[..., Any]], instruction: str) -> None:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        both = _widened(context, builder, signature.args, values)
        return getattr(builder, instruction)(*both, flags=["contract"])

    for symbol in symbols:
        type_callable(symbol)(lambda _: lambda a, b: _WIDE if _WIDE in (a, b) else None)
        for kinds in ((_Type, _Type), (_Type, types.Number), (types.Number, _Type)):
            lower_builtin(symbol, *kinds)(generate)


_define([operator.add, operator.iadd], "fadd")
_define([operator.sub, operator.isub], "fsub")
_define([operator.mul, operator.imul], "fmul")
_define([operator.truediv], "fdiv")


def _of_one(make: Callable[[Any, Any], Any]) -> Callable[[Wide], Wide]:
    def typed(_typing: Any, a: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            return make(builder, *_widened(context, builder, signature.args, values))

        return _WIDE(a), generate

    return intrinsic(typed)  # type: ignore[return-value]


def _choosing(comparison: str) -> Callable[[Wide, Wide], Wide]:
    def typed(_typing: Any, a: Any, b: Any) -> Any:
        def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            both = _widened(context, builder, signature.args, values)
            return builder.select(builder.fcmp_ordered(comparison, *both), *both)

        return _WIDE(a, b), generate

    return intrinsic(typed)  # type: ignore[return-value]


def _built_in(name: str) -> Callable[[Any, Any], Any]:
    def make(builder: Any, x: Any) -> Any:
        shape, whole_name = ir.FunctionType(_FLOATS, [_FLOATS]), f"llvm.{name}.v{LANES}f32"
        return builder.call(cgutils.get_or_insert_function(builder.module, shape, whole_name), [x])

    return make


def _series(builder: Any, x: Any, function: Callable[..., Any], degree: int) -> Any:
    """Give Chebyshev's polynomial for a function on the interval from 0 to 1."""
    fitted = np.polynomial.Chebyshev.interpolate(function, degree, domain=[0, 1])
    highest, *others = fitted.convert(kind=np.polynomial.Polynomial).coef[::-1].tolist()
    value = _FLOATS(highest)
    for coefficient in others:
        product = builder.fmul(value, x, flags=["contract"])
        value = builder.fadd(product, _FLOATS(coefficient), flags=["contract"])
    return value


def _log2(builder: Any, x: Any) -> Any:
    bits = builder.bitcast(x, _INTEGERS)
    exponent = builder.ashr(builder.sub(bits, _INTEGERS(_ONE)), _INTEGERS(_MANTISSA))
    mantissa = builder.sub(bits, builder.shl(exponent, _INTEGERS(_MANTISSA)))
    fraction = builder.fsub(builder.bitcast(mantissa, _FLOATS), _FLOATS(1.0))
    rest = _series(builder, fraction, lambda t: np.log2(1 + t), 5)
    return builder.fadd(builder.sitofp(exponent, _FLOATS), rest)


def _exp2(builder: Any, x: Any) -> Any:
    whole = _built_in("floor")(builder, x)
    rest = builder.bitcast(_series(builder, builder.fsub(x, whole), np.exp2, 3), _INTEGERS)
    exponent = builder.shl(builder.fptosi(whole, _INTEGERS), _INTEGERS(_MANTISSA))
    return builder.bitcast(builder.add(rest, exponent), _FLOATS)


def _place(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    lanes = ir.VectorType(context.get_value_type(kind.dtype), LANES)
    return builder.bitcast(builder.gep(data, [index]), lanes.as_pointer())


def _load(_typing: Any, array: Any, _index: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        lanes = builder.load(_place(context, builder, array, *values), align=4)
        return lanes if array.dtype == types.float32 else builder.fptrunc(lanes, _FLOATS)

    return (_WIDE(array, types.int64), generate) if array.layout == "C" else None


def _store(_typing: Any, array: Any, _index: Any, _lanes: Any) -> Any:
    def generate(context: Any, builder: Any, _signature: Any, values: Any) -> Any:
        builder.store(values[2], _place(context, builder, array, *values[:2]), align=4)

    fits = array.layout == "C" and array.dtype == types.float32
    return (types.void(array, types.int64, _WIDE), generate) if fits else None


_intrinsic: Any = intrinsic
# array.flat[index : index + LANES], of either precision
load: Callable[[Any, int], Wide] = _intrinsic(_load)
# the same number in each lane
every = _of_one(lambda _builder, x: x)
store: Callable[[Any, int, Wide], None] = _intrinsic(_store)
least, most = _choosing("<"), _choosing(">")
size, sqrt = _of_one(_built_in("fabs")), _of_one(_built_in("sqrt"))
# Of positive numbers, to within 2e-5. That of 0 is -127.
log2 = _of_one(_log2)
# Of numbers within +-126, to one part in 1e4.
exp2 = _of_one(_exp2)
