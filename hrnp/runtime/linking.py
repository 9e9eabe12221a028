"""Lets LLVM treat a kernel and all that it calls as one program, which it optimises once.

Plain numba optimises every function together with all its callees and generates machine code for it, so a function
deep in the call tree is compiled again at each level above it. It also leaves each callee open to other callers, so
every call must pass every field of a record of arrays. Once a callee is private, LLVM passes only those that it uses.

This module builds on numba's private parts. Importing it raises `ImportError` where they have another shape.
"""

from __future__ import annotations

from types import SimpleNamespace
from typing import Any

from llvmlite import binding as llvm
from numba.core.codegen import JITCodeLibrary, JITCPUCodegen


def require(owner: object, *names: str) -> None:
    """Raise `ImportError` unless a part of numba has all these attributes."""
    if missing := [name for name in names if not hasattr(owner, name)]:
        raise ImportError(f"{owner} lacks {', '.join(missing)}")


require(JITCodeLibrary, "_optimize_functions", "_optimize_final_module", "_get_module_for_linking")
require(JITCodeLibrary, "_set_compiled_object", "_ensure_finalized", "_finalize_dynamic_globals")
require(JITCPUCodegen, "_library_class")
_CAN_PICK_PASSES = hasattr(JITCPUCodegen, "_pass_builder")  # from numba 0.62


def _make_callees_private(module: Any) -> None:
    for function in module.functions:
        if function.linkage == llvm.Linkage.linkonce_odr and not function.is_declaration:
            # An internal one would keep its symbol, and later code would call it with the wrong arguments.
            function.linkage = llvm.Linkage.private


class Library(JITCodeLibrary):  # type: ignore[misc]
    """The code of one function.

    A function that has no dealings with Python is a *part*: it stays intermediate code, for its callers to link in.
    """

    is_part = True
    origin: object = None  # how to find a part again that is in the cache

    def add_ir_module(self, module: Any) -> None:
        if any(name.startswith("PyErr_") for name in module.globals):  # a wrapper for Python, or a `print`
            self.is_part = False
        if module.name != "cfunc_wrapper":  # numba adds one to its own functions, for calls through a pointer
            super().add_ir_module(module)

    def _set_compiled_object(self, code: bytes) -> None:
        """numba calls this when it loads a whole kernel from the cache."""
        self.is_part = False
        super()._set_compiled_object(code)

    def finalize(self) -> None:
        if self.is_part:
            self._finalize_dynamic_globals()
            self._finalized = True
            return
        self._link_callees_into(self._final_module)
        self._linking_libraries: list[Any] = []
        _make_callees_private(self._final_module)
        super().finalize()

    def stored(self) -> tuple[bytes, list[Any]]:
        """Return a part's code, and the origins of those callees that are not in it as they are in the cache."""
        module, origins = self._final_module.clone(), []
        for callee in dict.fromkeys(self._linking_libraries):
            if origin := getattr(callee, "origin", None):
                origins.append(origin)
            else:
                module.link_in(callee._get_module_for_linking(), preserve=True)
        _make_callees_private(module)  # another process may have given their symbols to other functions
        return module.as_bitcode(), origins

    @classmethod
    def restored(cls, codegen: Any, name: str, bitcode: bytes) -> Library:
        library = cls(codegen, name)
        library._final_module = llvm.parse_bitcode(bitcode)
        return library

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0 if self.is_part else int(super().get_pointer_to_function(name))

    @property
    def codegen(self) -> Any:
        """A part has no machine code, to which numba could hand the Python objects that a function uses."""
        return SimpleNamespace(set_env=lambda *_: None) if self.is_part else self._codegen

    def _get_module_for_linking(self) -> Any:
        """Return the function with all its callees, which is what a plain numba caller expects."""
        if not self.is_part:
            return self._own_module()
        module = self._own_module().clone()
        self._link_callees_into(module)
        return module

    def _own_module(self) -> Any:
        return super()._get_module_for_linking()

    def _link_callees_into(self, module: Any) -> None:
        """Link each callee once, and after all its callers, since LLVM skips a function that nothing calls yet."""
        callees_first: dict[Any, Any] = {}

        def visit(caller: Library) -> None:
            for callee in caller._linking_libraries:
                if callee in callees_first:
                    continue
                if isinstance(callee, Library) and callee.is_part:
                    visit(callee)
                    callees_first[callee] = callee._own_module()
                else:
                    callees_first[callee] = callee._get_module_for_linking()

        visit(self)
        for code in reversed(callees_first.values()):
            module.link_in(code, preserve=True)

    def _optimize_functions(self, module: Any) -> None:
        """Only tidy a new function, so that there is less to copy into its callers."""
        if not _CAN_PICK_PASSES:
            super()._optimize_functions(module)
            return
        passes = llvm.create_new_module_pass_manager()
        passes.add_sroa_pass()
        passes.add_simplify_cfg_pass()
        passes.add_instruction_combine_pass()
        passes.run(module, self._codegen._pass_builder())

    def _optimize_final_module(self) -> None:
        """Drop unused arguments, and optimise once. numba's first round serves only to prune reference counts."""
        if not _CAN_PICK_PASSES:
            super()._optimize_final_module()
            return
        passes = llvm.create_new_module_pass_manager()
        passes.add_global_dead_code_eliminate_pass()
        passes.add_dead_arg_elimination_pass()
        passes.run(self._final_module, self._codegen._pass_builder())
        builder = self._codegen._pass_builder()
        builder.getModulePassManager().run(self._final_module, builder)
