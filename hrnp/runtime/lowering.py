"""Writes less LLVM code for a kernel than numba does, since every instruction is made and printed in Python.

numba keeps each variable in memory, and takes a record of arrays apart again, word by word, for every call. Here a
variable that is assigned once is simply its value, and a large record is passed as its address.

This module builds on numba's private parts. Importing it raises `ImportError` where they have another shape.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from llvmlite import ir as llvm
from numba import types
from numba.core import cgutils, config, ir
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass
from numba.core.datamodel import models
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.extending import register_model
from numba.np.arrayobj import load_item

from hrnp.runtime.linking import require

require(Lower, "_find_singly_assigned_variable", "setup_function", "loadvar", "storevar", "alloca", "lower_getitem")
require(Lower, "lower_binop", "_cast_var", "getvar", "incref")
require(llvm.IRBuilder, "_insert")
require(NativeLowering, "lowering_class")

_LEAST_ARRAYS_BY_ADDRESS = 4


class _Stored(llvm.LoadInstr):  # type: ignore[misc]
    """A value that stays at its address for as long as the function runs."""

    @classmethod
    def at(cls, builder: Any, address: Any) -> _Stored:
        value = cls(builder.block, address)
        builder._insert(value)
        return value


def _goes_by_address(kind: Any) -> bool:
    """Tell whether a type is one of hrnp's own named tuples with several arrays in it."""
    is_ours = isinstance(kind, types.NamedTuple) and kind.instance_class.__module__.startswith("hrnp.")
    return is_ours and _count_arrays(kind) >= _LEAST_ARRAYS_BY_ADDRESS


def _count_arrays(kind: Any) -> int:
    return sum(map(_count_arrays, kind)) if isinstance(kind, types.BaseTuple) else int(isinstance(kind, types.Array))


class _AddressModel(models.TupleModel):  # type: ignore[misc]
    """Passes a tuple as its address. numba passes seven words for each of its arrays."""

    def get_argument_type(self) -> Any:
        return self.get_value_type().as_pointer()

    def as_argument(self, builder: Any, value: Any) -> Any:
        return value.operands[0] if isinstance(value, _Stored) else cgutils.alloca_once_value(builder, value)

    def from_argument(self, builder: Any, value: Any) -> Any:
        return _Stored.at(builder, value)


@register_model(types.NamedTuple)  # type: ignore[untyped-decorator]
def _model_of(manager: Any, kind: Any) -> Any:
    """How a tuple is passed depends on its type alone, so plain numba functions and kernels agree on it."""
    return (_AddressModel if _goes_by_address(kind) else models.TupleModel)(manager, kind)


class _Builder(llvm.IRBuilder):  # type: ignore[misc]
    def extract_value(self, aggregate: Any, index: Any, name: str = "") -> Any:
        """Load only the one field of a stored value, and return a field as it is if it was just put there."""
        if isinstance(aggregate, _Stored) and isinstance(index, int):
            return _Stored.at(self, cgutils.gep_inbounds(self, aggregate.operands[0], 0, index))
        earlier = aggregate
        while isinstance(earlier, llvm.InsertValue) and isinstance(index, int) and len(earlier.indices) == 1:
            if earlier.indices[0] == index:
                return earlier.value
            earlier = earlier.aggregate
        return super().extract_value(aggregate, index, name)


class _Lower(Lower):  # type: ignore[misc]
    def _find_singly_assigned_variable(self) -> None:
        """Find the variables that are assigned once, in a block that is written and run before all that read them."""
        assignments: Counter[str] = Counter()
        homes: dict[str, int] = {}
        self._in_memory: set[str] = set()
        self._values: dict[str, Any] = {}
        dominators = compute_cfg_from_blocks(self.func_ir.blocks).dominators()
        for label, block in sorted(self.blocks.items()):
            before = dominators.get(label, ())
            for statement in block.body:
                read = [variable.name for variable in statement.list_vars()]
                if is_assignment := isinstance(statement, ir.Assign):
                    read.remove(statement.target.name)
                self._in_memory.update(name for name in read if homes.get(name) not in before)
                if is_assignment:
                    assignments[statement.target.name] += 1
                    homes[statement.target.name] = label
        self._in_memory.update(name for name, count in assignments.items() if count > 1)

    def setup_function(self, description: Any) -> None:
        self.context.refresh()
        self.context.refresh = lambda: None  # numba looks for new extensions whenever it tries a form that has no code
        super().setup_function(description)
        self.builder = _Builder(self.entry_block)
        for argument in self.call_conv.get_arguments(self.function):
            # Nothing writes to a stored tuple. Once LLVM knows that, it need not load a field again after each store.
            pointee = getattr(argument.type, "pointee", None)
            if isinstance(pointee, llvm.LiteralStructType) and not description.inline:
                argument.add_attribute("noalias")
                argument.attributes.dereferenceable = self.context.get_abi_sizeof(pointee)
                argument.attributes.align = 8
        self.call_helper = self.call_conv.init_call_helper(self.builder)

    def getvar(self, name: str) -> Any:
        if name not in self.varmap:
            self.varmap[name] = cgutils.alloca_once(self.builder, self.context.get_value_type(self.typeof(name)))
        return self.varmap[name]

    def loadvar(self, name: str) -> Any:
        return self.builder.load(self.getvar(name)) if name in self._in_memory else self._values[name]

    def storevar(self, value: Any, name: str, argidx: int | None = None) -> None:
        if name in self._in_memory:
            self.builder.store(value, self.getvar(name))
        else:
            self._values[name] = value

    def incref(self, kind: Any, value: Any) -> None:
        """A lean kernel counts no references."""

    def lower_binop(self, result: Any, expression: Any, operator: Any) -> Any:
        """Lower arithmetic on two variables with the types that the pipeline remembers."""
        if expression.static_lhs is not ir.UNDEFINED or expression.static_rhs is not ir.UNDEFINED:
            return super().lower_binop(result, expression, operator)
        typing, signature = self.context.typing_context, self.fndesc.calltypes[expression]
        function = typing.resolve_value_type(operator)
        code = self.context.get_function(function, typing.resolve_function_type(function, signature.args, {}))
        operands = tuple(map(self._cast_var, (expression.lhs, expression.rhs), signature.args))
        return self.context.cast(self.builder, code(self.builder, operands), signature.return_type, result)

    def lower_getitem(self, result: Any, expression: Any, array: Any, index: Any, signature: Any) -> Any:
        """Read `array[index]` in a few instructions in the commonest case, where numba writes thirty."""
        kind, index_kind = self.typeof(array.name), self.typeof(index.name)
        is_row = isinstance(kind, types.Array) and kind.ndim == 1 and kind.layout == "C"
        checks_bounds = config.BOUNDSCHECK or self.context.enable_boundscheck
        if checks_bounds or not is_row or not isinstance(index_kind, types.Integer):
            return super().lower_getitem(result, expression, array, index, signature)
        builder, model, fields = self.builder, self.context.data_model_manager[kind], self.loadvar(array.name)
        place = self.context.cast(builder, self.loadvar(index.name), index_kind, types.intp)
        if index_kind.signed:
            length = builder.extract_value(model.get(builder, fields, "shape"), 0)
            place = builder.select(cgutils.is_neg_int(builder, place), builder.add(place, length), place)
        item = load_item(self.context, builder, kind, builder.gep(model.get(builder, fields, "data"), [place]))
        return self.context.cast(builder, item, signature.return_type, result)


@register_pass(mutates_CFG=True, analysis_only=False)
class LeanLowering(NativeLowering):  # type: ignore[misc]
    """The pass that turns a typed kernel into LLVM code."""

    _name = "hrnp_lean_lowering"
    lowering_class = _Lower
