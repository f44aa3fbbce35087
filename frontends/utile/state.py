"""The variables that the scan, the inputs and the timers share, each made when it is first used."""

from polyc.ir import I1, Module, Type, Variable, global_variable


class State:
    def __init__(self, module: Module) -> None:
        self.module = module
        self._variables: dict[str, Variable] = {}
        self.must_scan = self.variable("must_scan", I1, 1)
        """Something that the scan reads has changed since it last began."""

    def variable(self, name: str, type: Type = I1, initial: int = 0) -> Variable:
        if name not in self._variables:
            self._variables[name] = global_variable(self.module, f"utile.{name}", type, initial)
        return self._variables[name]
