"""Numba's pipeline, without the work whose results kernels never use.

Numba optimises each function and makes machine code of it, and then does both again in every
caller, at every level. Here only an *entry*, which Python calls, gets that. What it calls, Numba's
own functions included, is a *subroutine*, which is tidied once and left as LLVM's code.
These are private parts of Numba.
"""

from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Subroutine(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_final_module(self) -> None:
        """The entries that take it in do that."""

    def _finalize_specific(self) -> None:
        self._finalized = True
        self._get_module_for_linking()  # which keeps a copy
        for function in self._final_module.functions:
            if not function.is_declaration:
                function.linkage = "available_externally"
        super()._finalize_specific()


class _Entry(JITCodeLibrary):  # type: ignore[misc]
    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage.name == "linkonce_odr":
                function.linkage = "internal"  # so that LLVM may drop arguments that are not used
        super()._optimize_final_module()


class KernelCompiler(Compiler):  # type: ignore[misc]
    def compile_extra(self, function: Any) -> Any:
        state, codegen = self.state, self.state.targetctx.codegen()
        kind = _Subroutine if state.flags.no_cpython_wrapper else _Entry
        state.library = kind(codegen, function.__qualname__)
        state.library.enable_object_caching()
        usual, codegen._library_class = codegen._library_class, _Subroutine
        try:
            return super().compile_extra(function)
        finally:
            codegen._library_class = usual
