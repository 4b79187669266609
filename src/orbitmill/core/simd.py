"""Value types for kernels: 16 doubles that move as one (`Lanes`), and 3-vectors of lanes or of doubles.

They map straight to LLVM vector types, so a formula written with ordinary operators compiles to AVX-512,
AVX2 or NEON without depending on the loop vectoriser. Everything here works inside kernels only.
Arrays given to `load` and `store` are C-contiguous with 16 columns, and no index is checked.
"""

import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, models, register_model, type_callable

WIDTH = 16

# For annotations; numba infers the real types.
Lanes: TypeAlias = Any
Vector: TypeAlias = Any

_I32 = ir.IntType(32)
_PACKED = ir.VectorType(ir.DoubleType(), WIDTH)
_FLAGS = ("contract",)


class _Value(types.Type):  # type: ignore[misc]
    def __init__(self, packed: bool, spatial: bool) -> None:
        self.packed, self.spatial = packed, spatial
        super().__init__(name=f"orbitmill.{'Lanes' if packed else 'Double'}{'3' if spatial else ''}")


@register_model(_Value)
class _ValueModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Value) -> None:
        element = _PACKED if kind.packed else ir.DoubleType()
        super().__init__(manager, kind, ir.ArrayType(element, 3) if kind.spatial else element)


def _kind(packed: bool, spatial: bool) -> Any:
    return _Value(packed, spatial) if packed or spatial else types.float64


def _common(*kinds: Any) -> Any:
    ours = [kind for kind in kinds if isinstance(kind, _Value)]
    return _kind(any(kind.packed for kind in ours), any(kind.spatial for kind in ours))


_LANES, _LANES3 = _kind(True, False), _kind(True, True)


def _repeat(builder: Any, lanes: Any, lane: int) -> Any:
    return builder.shuffle_vector(lanes, lanes, ir.Constant(ir.VectorType(_I32, WIDTH), [lane] * WIDTH))


def _components(builder: Any, value: Any, packed: bool) -> list[Any]:
    """One LLVM value for each axis, spread over the lanes if asked."""
    spatial = isinstance(value.type, ir.ArrayType)
    parts = [builder.extract_value(value, axis) for axis in range(3)] if spatial else [value]
    if packed and parts[0].type != _PACKED:
        parts = [_repeat(builder, builder.insert_element(_PACKED(None), part, _I32(0)), 0) for part in parts]
    return parts


def _elementwise(emit: Callable[..., Any]) -> Callable[..., Any]:
    """Code generator that applies `emit` axis by axis, broadcasting numbers and lanes."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = _common(signature.return_type)
        columns = []
        for kind, value in zip(signature.args, values, strict=True):
            if not isinstance(kind, _Value):
                value = context.cast(builder, value, kind, types.float64)
            columns.append(_components(builder, value, getattr(result, "packed", False)))
        axes = max(map(len, columns))
        parts = [emit(builder, *(column[axis % len(column)] for column in columns)) for axis in range(axes)]
        return cgutils.pack_array(builder, parts) if axes == 3 else parts[0]

    return generate


def _register_operator(function: Any, instruction: str) -> None:
    @type_callable(function)
    def _(context: Any) -> Any:
        def typer(left: Any, right: Any) -> Any:
            ours = [isinstance(kind, _Value) for kind in (left, right)]
            numeric = all(isinstance(kind, _Value | types.Float | types.Integer) for kind in (left, right))
            return _common(left, right) if any(ours) and numeric else None

        return typer

    generate = _elementwise(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=_FLAGS))
    for pair in ((_Value, _Value), (_Value, types.Number), (types.Number, _Value)):
        lower_builtin(function, *pair)(generate)


for _name, _instruction in (("add", "fadd"), ("sub", "fsub"), ("mul", "fmul"), ("truediv", "fdiv")):
    _register_operator(getattr(operator, _name), _instruction)
    _register_operator(getattr(operator, "i" + _name), _instruction)


def _call(builder: Any, name: str, *values: Any) -> Any:
    kind = values[0].type
    suffix = f"v{WIDTH}f64" if kind == _PACKED else "f64"
    function = ir.FunctionType(kind, [kind] * len(values))
    return builder.call(cgutils.get_or_insert_function(builder.module, function, f"llvm.{name}.{suffix}"), values)


def _unary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a: (_common(a)(a), _elementwise(emit)))


def _binary(emit: Callable[..., Any]) -> Any:
    return intrinsic(lambda _, a, b: (_common(a, b)(a, b), _elementwise(emit)))


def _larger(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", a, b), a, b)


def _smaller(builder: Any, a: Any, b: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", a, b), a, b)


def _across_lanes(emit: Callable[..., Any]) -> Any:
    """A reduction in a fixed pairwise order, the same on every processor."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = []
        for part in _components(builder, values[0], True):
            while (half := part.type.count // 2) > 0:
                masks = [ir.VectorType(_I32, half)(list(range(first, first + half))) for first in (0, half)]
                part = emit(builder, *(builder.shuffle_vector(part, part, mask) for mask in masks))
            parts.append(builder.extract_element(part, _I32(0)))
        return cgutils.pack_array(builder, parts) if len(parts) == 3 else parts[0]

    return intrinsic(lambda _, a: (_kind(False, a.spatial)(a), generate))


sqrt = _unary(lambda builder, a: _call(builder, "sqrt", a))
floor = _unary(lambda builder, a: _call(builder, "floor", a))
power = _binary(lambda builder, a, b: _call(builder, "pow", a, b))
maximum = _binary(_larger)
minimum = _binary(_smaller)
lane_sum = _across_lanes(lambda builder, a, b: builder.fadd(a, b))
lane_max = _across_lanes(_larger)
lane_min = _across_lanes(_smaller)


@intrinsic
def spread(_: Any, value: Any) -> Any:
    """The same number or vector in every lane."""
    return _common(value, _LANES)(value), _elementwise(lambda builder, a: a)


@intrinsic
def where_equal(_: Any, a: Any, b: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, `then` where a == b."""
    emit = _elementwise(lambda builder, a, b, x, y: builder.select(builder.fcmp_ordered("==", a, b), x, y))
    return _common(a, b, then, otherwise)(a, b, then, otherwise), emit


@intrinsic
def vector(_: Any, x: Any, y: Any, z: Any) -> Any:
    """A 3-vector from three doubles, or from three lanes."""
    if not x == y == z or x not in (types.float64, _LANES):
        return None
    return _kind(x == _LANES, True)(x, y, z), lambda _, builder, __, values: cgutils.pack_array(builder, values)


@intrinsic
def axes(_: Any, v: Any) -> Any:
    """The x, y and z of a vector, as a tuple."""
    return types.UniTuple(_kind(v.packed, False), 3)(v), lambda _, __, ___, values: values[0]


@intrinsic
def dot(_: Any, a: Any, b: Any) -> Any:
    """Scalar product."""
    packed = a.packed or b.packed

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        pairs = zip(*(_components(builder, value, packed) for value in values), strict=True)
        terms = [builder.fmul(x, y, flags=_FLAGS) for x, y in pairs]
        return reduce(lambda total, term: builder.fadd(total, term, flags=_FLAGS), terms)

    return _kind(packed, False)(a, b), generate


def _is_table(array: Any) -> bool:
    return isinstance(array, types.Array) and (array.ndim, array.layout, array.dtype) == (2, "C", types.float64)


def _rows(context: Any, builder: Any, signature: Any, values: Any, count: int) -> list[Any]:
    """Pointers to consecutive rows of the array in the first argument, from the row in the second."""
    data = context.make_array(signature.args[0])(context, builder, values[0]).data
    row = context.cast(builder, values[1], signature.args[1], types.intp)
    first = builder.gep(builder.bitcast(data, _PACKED.as_pointer()), [row])
    return [builder.gep(first, [_I32(offset)]) for offset in range(count)]


def _loader(kind: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        rows = _rows(context, builder, signature, values, 3 if kind.spatial else 1)
        parts = [builder.load(row, align=8) for row in rows]
        return cgutils.pack_array(builder, parts) if kind.spatial else parts[0]

    return intrinsic(lambda _, array, row: (kind(array, row), generate) if _is_table(array) else None)


load = _loader(_LANES)
load_vector = _loader(_LANES3)


@intrinsic
def store(_: Any, array: Any, row: Any, value: Any) -> Any:
    """Write lanes to a row, or a vector of lanes to three."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _components(builder, values[2], True)
        for pointer, part in zip(_rows(context, builder, signature, values, len(parts)), parts, strict=True):
            builder.store(part, pointer, align=8)
        return context.get_dummy_value()

    return (types.none(array, row, value), generate) if _is_table(array) else None


@intrinsic
def mix(_: Any, array: Any, row: Any, v: Any) -> Any:
    """Matrix product across lanes: the sum over j of array[row + j] times lane j of each axis of v."""

    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        parts = _components(builder, values[2], True)
        sums: list[Any] = [None] * 3
        for lane, pointer in enumerate(_rows(context, builder, signature, values, WIDTH)):
            weights = builder.load(pointer, align=8)
            for axis, part in enumerate(parts):
                term = builder.fmul(weights, _repeat(builder, part, lane), flags=_FLAGS)
                sums[axis] = builder.fadd(sums[axis], term, flags=_FLAGS) if lane else term
        return cgutils.pack_array(builder, sums)

    return (_LANES3(array, row, v), generate) if _is_table(array) and v == _LANES3 else None
