"""Writes less LLVM code for a kernel than numba does, since every instruction is made and printed in Python.

numba keeps each variable in memory, and takes a record of arrays apart again, word by word, for every call. Here a
variable that is assigned once is simply its value, and a field that was just put into a record is used as it is.

This module builds on numba's private parts. Importing it raises `ImportError` where they have another shape.
"""

from __future__ import annotations

from collections import Counter
from typing import Any

from llvmlite import ir as llvm
from numba.core import cgutils, config, ir, types
from numba.core.analysis import compute_cfg_from_blocks
from numba.core.compiler_machinery import register_pass
from numba.core.lowering import Lower
from numba.core.typed_passes import NativeLowering
from numba.np.arrayobj import load_item

from hrnp.runtime.linking import require

require(Lower, "_find_singly_assigned_variable", "setup_function", "loadvar", "storevar", "alloca", "lower_getitem")
require(NativeLowering, "lowering_class")


class _Builder(llvm.IRBuilder):  # type: ignore[misc]
    def extract_value(self, aggregate: Any, index: Any, name: str = "") -> Any:
        """Return the field itself if the code shows which value was put there."""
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
        super().setup_function(description)
        self.builder = _Builder(self.entry_block)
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
