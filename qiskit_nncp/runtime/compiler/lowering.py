"""From typed code to LLVM's, in fewer instructions than numba takes for the commonest operations.

Each is only a shorter spelling of numba's own, and anything else is left to numba.
"""

from __future__ import annotations

import operator
from typing import Any

from numba.core import cgutils, ir, types

from qiskit_nncp.runtime.compiler.inference import (
    is_extreme,
    is_member_test,
    is_tuple_item,
    operation_of,
)
from qiskit_nncp.runtime.compiler.range_loops import RangeLowering


class ShortLowering(RangeLowering):
    """Lowers one kernel or helper."""

    def init(self) -> None:
        super().init()
        # What the first block assigns for good needs no stack slot. For the tuples of arrays, that
        # saves LLVM taking hundreds of fields apart.
        names = (
            statement.target.name for statement in self.blocks[self.firstblk].find_insts(ir.Assign)
        )
        self._constants = {name: None for name in names if name in self.assigned_once}

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._constants:
            self._constants[name] = value
        else:
            super().storevar(value, name, argidx)

    def loadvar(self, name: str) -> Any:
        value = self._constants.get(name)
        return super().loadvar(name) if value is None else value

    def lower_binop(self, resty: Any, expr: Any, op: Any) -> Any:
        signature = self.fndesc.calltypes[expr]
        kinds = signature.args
        if is_member_test(op, kinds):
            result = self._is_member(self._cast_all((expr.lhs, expr.rhs), kinds), kinds)
        elif all(kind in types.number_domain for kind in kinds):  # Without typing it once more.
            values = self._cast_all((expr.lhs, expr.rhs), kinds)
            result = self.context.get_function(op, signature)(self.builder, values)
        else:
            return super().lower_binop(resty, expr, op)
        return self.context.cast(self.builder, result, signature.return_type, resty)

    def _lower_call_normal(self, fnty: Any, expr: Any, signature: Any) -> Any:
        context, builder, kinds = self.context, self.builder, signature.args
        if isinstance(fnty, types.Dispatcher):
            helper = context.typing_context.compile_helper(fnty.dispatcher, kinds)
            self.library.add_linking_library(helper.library)
            values = self._cast_all(expr.args, kinds)
            return helper.target_context.call_internal(builder, helper.fndesc, signature, values)
        if is_extreme(fnty, kinds):
            beats = operator.lt if operation_of(fnty) is min else operator.gt
            best, *others = self._cast_all(expr.args, kinds)
            for other in others:
                best = builder.select(self._compare(beats, (other, best), kinds[:2]), other, best)
            return best
        if operation_of(fnty) is len and isinstance(kinds[0], types.Array) and kinds[0].ndim:
            return builder.extract_value(self.field(expr.args[0], "shape"), 0)
        return super()._lower_call_normal(fnty, expr, signature)

    def lower_getitem(self, resty: Any, expr: Any, value: Any, index: Any, signature: Any) -> Any:
        whole, position = signature.args
        if is_tuple_item(signature.args):
            place = position.literal_value % len(whole)
            item = self.builder.extract_value(self.loadvar(value.name), place)
        elif (address := self._address(value, index)) is not None:
            item = self.context.unpack_value(self.builder, whole.dtype, address)
        else:
            return super().lower_getitem(resty, expr, value, index, signature)
        return self.context.cast(self.builder, item, signature.return_type, resty)

    def lower_setitem(self, target: Any, index: Any, value: Any, signature: Any) -> None:
        context, builder = self.context, self.builder
        if (address := self._address(target, index)) is None:
            super().lower_setitem(target, index, value, signature)
        elif isinstance(kind := signature.args[0].dtype, types.Record):
            size = context.get_constant(types.intp, kind.size)  # numba would go byte by byte.
            cgutils.raw_memmove(builder, address, self._cast_var(value, kind), size, 1)
        else:
            context.pack_value(builder, kind, self._cast_var(value, kind), address)

    def _address(self, array: Any, index: Any) -> Any:
        """Where one item of a contiguous array lies, or ``None`` for any other indexing."""
        builder, kind, index_kind = self.builder, self.typeof(array.name), self.typeof(index.name)
        is_tuple = isinstance(index_kind, types.BaseTuple)
        axes = list(index_kind) if is_tuple else [index_kind]
        if not (isinstance(kind, types.Array) and kind.layout == "C" and kind.aligned):
            return None
        if not 0 < len(axes) == kind.ndim or not all(isinstance(a, types.Integer) for a in axes):
            return None
        shape, whole_index, offset = self.field(array, "shape"), self.loadvar(index.name), None
        for axis, axis_kind in enumerate(axes):
            step = builder.extract_value(whole_index, axis) if is_tuple else whole_index
            step = self.context.cast(builder, step, axis_kind, types.intp)
            size = builder.extract_value(shape, axis)
            if axis_kind.signed:
                is_negative = builder.icmp_signed("<", step, step.type(0))
                step = builder.select(is_negative, builder.add(step, size), step)
            offset = builder.add(builder.mul(offset, size), step) if axis else step
        return builder.gep(self.field(array, "data"), [offset])

    def _cast_all(self, names: Any, kinds: Any) -> list[Any]:
        return [self._cast_var(name, kind) for name, kind in zip(names, kinds, strict=True)]

    def _is_member(self, values: Any, kinds: Any) -> Any:
        found = cgutils.false_bit
        for index, kind in enumerate(kinds[0]):
            pair = self.builder.extract_value(values[0], index), values[1]
            found = self.builder.or_(found, self._compare(operator.eq, pair, (kind, kinds[1])))
        return found

    def _compare(self, relation: Any, values: Any, kinds: Any) -> Any:
        context = self.context
        signature = context.typing_context.resolve_function_type(relation, kinds, {})
        triples = zip(values, kinds, signature.args, strict=True)
        values = [context.cast(self.builder, *triple) for triple in triples]
        return context.get_function(relation, signature)(self.builder, values)
