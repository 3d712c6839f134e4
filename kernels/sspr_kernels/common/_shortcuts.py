"""Quicker compilation, through Numba's private classes. Where any of this fails, `_jit.py` compiles the plain way."""

import gc
from collections.abc import Callable
from typing import Any

import numba
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler
from numba.core.registry import CPUDispatcher


class QuickKernel(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any], plain: Callable[[Any], Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, **options})
        self._plain = plain

    def compile(self, *signature: Any) -> Any:
        collecting = gc.isenabled()
        gc.disable()  # the compiler's many objects stay alive, and looking through them takes a sixth of its time
        try:
            return super().compile(*signature)
        except Exception:
            entry = self._plain(self).compile(*signature)
            for types, compiled in self._plain(self).overloads.items():
                if types not in self.overloads:
                    self.add_overload(compiled)
            return entry
        finally:
            if collecting:
                gc.enable()


class QuickHelper(CPUDispatcher):
    def __init__(self, function: Callable[..., Any], options: dict[str, Any]) -> None:
        super().__init__(function, targetoptions={"nopython": True, **options}, pipeline_class=_HelperCompiler)

    def get_call_template(self, args: Any, keywords: Any) -> Any:
        """Take each signed integer as an int64, and no constant as a type of its own, so as to be compiled once."""
        plain = map(numba.types.unliteral, args)
        widened = tuple(numba.int64 if kind in numba.types.signed_domain else kind for kind in plain)
        return super().get_call_template(widened, keywords)

    def add_overload(self, compiled: Any) -> None:
        self.overloads[tuple(compiled.signature.args)] = compiled


class _HelperCompiler(Compiler):
    """Stops at LLVM's intermediate form. A helper is optimised and made machine code only as a part of its kernel."""

    def define_pipelines(self) -> Any:
        state = self.state
        state.library = _Unassembled(state.targetctx.codegen(), state.func_id.func_qualname)
        state.targetctx = state.targetctx.subtarget(get_executable=lambda *_: object())  # only ever used as a key
        return super().define_pipelines()


class _Unassembled(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True
