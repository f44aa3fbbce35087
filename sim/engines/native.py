"""The `native` engine: the program as machine code for this computer, through llvmlite."""

import ctypes

from llvmlite import binding as llvm

from polyc.backends.llvm import compile_llvm
from polyc.backends.world import World
from polyc.ir import Module
from polyc.sim.engines.host import HostEngine
from polyc.support.source import Position

_SPEED_LEVEL = 2


class NativeEngine(HostEngine):
    def __init__(self, module: Module) -> None:
        super().__init__(module)
        self.code = compile_llvm(module)

    def new_world(self) -> World:
        llvm.initialize_native_target()
        llvm.initialize_native_asmprinter()
        machine = llvm.Target.from_default_triple().create_target_machine(
            opt=_SPEED_LEVEL, jit=True
        )
        module = llvm.parse_assembly(self.code.text, llvm.create_context())
        module.triple, module.data_layout = machine.triple, str(machine.target_data)
        module.verify()
        passes = llvm.create_pass_builder(
            machine, llvm.create_pipeline_tuning_options(_SPEED_LEVEL)
        )
        passes.getModulePassManager().run(module, passes)
        self.jit = llvm.create_mcjit_compiler(module, machine)
        self.jit.finalize_object()
        memory = self.jit.get_global_value_address("memory")
        ctypes.memmove(memory, self.code.memory, len(self.code.memory))
        return World.from_address(self.jit.get_global_value_address("world"))

    def execute(self) -> None:
        ctypes.CFUNCTYPE(None)(self.jit.get_function_address("run"))()

    def describe(self, site: int) -> tuple[str, Position | None, str]:
        return self.code.sites[site]
