"""The `native` engine: the program as machine code for this computer, through llvmlite."""

import ctypes
from collections.abc import Iterator
from contextlib import contextmanager

from llvmlite import binding as llvm

from polyc.backends.llvm import compile_llvm
from polyc.backends.world import World
from polyc.ir import Module
from polyc.sim.engines.host import HostEngine
from polyc.support.source import Position

_SPEED_LEVEL = 2


class NativeEngine(HostEngine):
    def __init__(self, module: Module, speed_level: int = _SPEED_LEVEL) -> None:
        """At level 0 the code is slower, but is ready several times sooner."""
        super().__init__(module)
        self.speed_level = speed_level
        self.code = compile_llvm(module)

    @contextmanager
    def powered_up(self) -> Iterator[World]:
        # LLVM's objects must go in this order, which the garbage collector would not keep.
        with llvm.create_context() as context, self.compile(context) as self.jit:
            memory = self.jit.get_global_value_address("memory")
            ctypes.memmove(memory, self.code.memory, len(self.code.memory))
            yield World.from_address(self.jit.get_global_value_address("world"))

    def compile(self, context: llvm.ContextRef) -> llvm.ExecutionEngine:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        target = llvm.Target.from_default_triple()
        machine = target.create_target_machine(opt=self.speed_level, jit=True)
        module = llvm.parse_assembly(self.code.text, context)
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        tuning = llvm.create_pipeline_tuning_options(self.speed_level)
        with llvm.create_pass_builder(machine, tuning) as builder:
            passes = builder.getModulePassManager()
            passes.run(module, builder)
            passes.close()
        jit = llvm.create_mcjit_compiler(module, machine)
        jit.finalize_object()
        return jit

    def execute(self) -> None:
        ctypes.CFUNCTYPE(None)(self.jit.get_function_address("run"))()

    def address_of(self, name: str) -> int:
        return int(self.jit.get_global_value_address("memory")) + self.code.offsets[name]

    def describe(self, site: int) -> tuple[str, Position | None, str]:
        return self.code.sites[site]
