"""Hands named tuples of arrays to kernels by address.

numba would pass each field of each array as an argument of its own, some hundreds in all, at every call within a
kernel. Writing and optimising that took over half of the compile time.

A flag that is `np.False_`, and not Python's `False`, is part of the record's type. Kernels are then compiled once more,
without the code that it guards.
"""

import zlib
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.imputils import lower_getattr_generic
from numba.core.typing.templates import AttributeTemplate
from numba.extending import NativeValue, infer_getattr, models, register_model, typeof_impl, unbox

_ABSENT = types.literal(False)


class Record(types.Type):  # type: ignore[misc]
    """A kernel can read its fields, and pass it on. It cannot make, unpack or return one."""

    def __init__(self, name: str, fields: tuple[tuple[str, Any], ...]) -> None:
        self.fields = fields
        self.types = {field: types.boolean if kind == _ABSENT else kind for field, kind in fields}
        super().__init__(f"{name}({', '.join(f'{field}: {kind}' for field, kind in fields)})")

    @property
    def mangling_args(self) -> tuple[str, tuple[()]]:
        return f"{self.name.partition('(')[0]}{zlib.crc32(self.name.encode()):x}", ()


def pass_by_address(named_tuple: type) -> None:
    typeof_impl.register(named_tuple)(_type_of)


def _type_of(value: Any, context: Any) -> Record:
    fields = zip(
        value._fields, (_ABSENT if each is np.False_ else typeof_impl(each, context) for each in value), strict=True
    )
    return Record(type(value).__name__, tuple(fields))


@register_model(Record)
class _Address(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Record) -> None:
        fields = [manager.lookup(each).get_value_type() for each in kind.types.values()]
        super().__init__(manager, kind, ir.LiteralStructType(fields).as_pointer())


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = Record

    def generic_resolve(self, kind: Record, name: str) -> Any:
        return kind.types.get(name)


@lower_getattr_generic(Record)  # type: ignore[untyped-decorator]
def _read(_context: Any, builder: Any, kind: Record, address: Any, name: str) -> Any:
    if (name, _ABSENT) in kind.fields:
        return cgutils.false_bit
    value = builder.load(cgutils.gep_inbounds(builder, address, 0, list(kind.types).index(name)))
    # Else each write to an array might have changed the record, which would be read again.
    value.set_metadata("invariant.load", builder.module.add_metadata([]))
    return value


@unbox(Record)  # type: ignore[untyped-decorator]
def _from_python(kind: Record, named_tuple: Any, context: Any) -> Any:
    """The record lives on the stack of the call from Python, and the named tuple keeps its arrays alive."""
    builder = context.builder
    address = cgutils.alloca_once(builder, context.context.get_value_type(kind).pointee)
    # numba's way to use an array without counting references, also where the caller counts those of others.
    signature = ir.FunctionType(ir.IntType(32), [context.pyapi.pyobj, cgutils.voidptr_t])
    borrow = cgutils.get_or_insert_function(builder.module, signature, "numba_adapt_ndarray")
    for index, field in enumerate(kind.types.values()):
        value, slot = context.pyapi.tuple_getitem(named_tuple, index), cgutils.gep_inbounds(builder, address, 0, index)
        if isinstance(field, types.Array):  # whose type was checked when the kernel was chosen
            builder.call(borrow, [value, builder.bitcast(slot, cgutils.voidptr_t)])
        else:
            builder.store(context.unbox(field, value).value, slot)
    return NativeValue(address, is_error=context.pyapi.c_api_error())
