"""Lets LLVM treat a kernel and all that it calls as one program.

numba leaves each callee open to other callers, so every call must pass every field of a record of arrays, which is
dozens of words. Once a callee is private, LLVM passes only those that it uses.
"""

from __future__ import annotations

from functools import cache
from typing import Any


@cache
def whole_program_options() -> dict[str, Any]:
    """For `numba.njit`. Empty where numba's private parts have another shape."""
    try:
        from llvmlite.binding import Linkage
        from numba.core.codegen import JITCodeLibrary
        from numba.core.compiler import Compiler
    except ImportError:
        return {}
    if not (hasattr(JITCodeLibrary, "_optimize_final_module") and hasattr(JITCodeLibrary, "enable_object_caching")):
        return {}

    class Library(JITCodeLibrary):  # type: ignore[misc]
        def _optimize_final_module(self) -> None:
            module = getattr(self, "_final_module", None)
            for function in module.functions if module else ():
                if function.linkage == Linkage.linkonce_odr and not function.is_declaration:
                    # An internal one would keep its symbol, and later code would call it with the wrong arguments.
                    function.linkage = Linkage.private
            super()._optimize_final_module()

    class Pipeline(Compiler):  # type: ignore[misc]
        def compile_extra(self, function: Any) -> Any:
            self.state.library = Library(self.state.targetctx.codegen(), function.__qualname__)
            self.state.library.enable_object_caching()
            return super().compile_extra(function)

    return {"pipeline_class": Pipeline}
