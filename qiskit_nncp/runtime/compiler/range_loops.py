"""Loops over a ``range``, without the branches and the division that any step would need."""

from __future__ import annotations

from typing import Any

from numba.core import cgutils, ir, lowering, types

from qiskit_nncp.runtime.compiler.inference import operation_of


class RangeLowering(lowering.Lower):
    """Counts down the turns that are left, as numba does.

    Attributes:
        assigned_once: The value of each variable that only one statement sets.
    """

    def init(self) -> None:
        super().init()
        values: dict[str, list[Any]] = {}
        for block in self.blocks.values():
            for statement in block.find_insts(ir.Assign):
                values.setdefault(statement.target.name, []).append(statement.value)
        self.assigned_once = {name: found[0] for name, found in values.items() if len(found) == 1}

    def lower_expr(self, resty: Any, expr: Any) -> Any:
        if expr.op == "getiter" and self._has_no_step(expr.value):
            return self._start(resty, expr.value)
        if expr.op == "iternext" and isinstance(
            self.typeof(expr.value.name), types.RangeIteratorType
        ):
            return self._step(resty, expr.value)
        if expr.op in ("pair_first", "pair_second"):
            return self.field(expr.value, expr.op.removeprefix("pair_"))
        return super().lower_expr(resty, expr)

    def field(self, variable: Any, name: str) -> Any:
        """Read one field of the structure that numba keeps a value in."""
        model = self.context.data_model_manager[self.typeof(variable.name)]
        return model.get(self.builder, self.loadvar(variable.name), name)

    def _has_no_step(self, variable: Any) -> bool:
        call = self.assigned_once.get(variable.name)
        if not isinstance(call, ir.Expr) or call.op != "call" or call.vararg:
            return False
        return operation_of(self.typeof(call.func.name)) is range and len(call.args) < 3

    def _start(self, kind: Any, bounds: Any) -> Any:
        start, stop = self.field(bounds, "start"), self.field(bounds, "stop")
        position = cgutils.alloca_once_value(self.builder, start)
        count = cgutils.alloca_once_value(self.builder, self.builder.sub(stop, start))
        return self._structure(kind, iter=position, count=count, stop=stop, step=start.type(1))

    def _step(self, kind: Any, iterator: Any) -> Any:
        builder = self.builder
        position, count, step = (self.field(iterator, name) for name in ("iter", "count", "step"))
        value, left = builder.load(position), builder.load(count)
        builder.store(builder.add(value, step), position)
        builder.store(builder.sub(left, left.type(1)), count)
        return self._structure(
            kind, first=value, second=builder.icmp_signed(">", left, left.type(0))
        )

    def _structure(self, kind: Any, **fields: Any) -> Any:
        model = self.context.data_model_manager[kind]
        whole = model.get_value_type()(None)
        for name, value in fields.items():
            whole = model.set(self.builder, whole, value, name)
        return whole
