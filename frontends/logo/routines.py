"""Support functions and their variables, each added to the module when it is first used."""

from collections.abc import Callable

from polyc.ir import VOID, Builder, Module, Type, Value, Variable, global_variable


class Routines:
    def __init__(self, module: Module) -> None:
        self.module = module
        self._variables: dict[str, Variable] = {}

    def call(
        self,
        code: Builder,
        name: str,
        write: Callable[..., Value | None],
        *arguments: Value,
        result: Type = VOID,
    ) -> Value:
        """Call a routine. `write` is given its builder and parameters, and gives its result."""
        name = f"logo.{name}"
        if name not in self.module:
            function = self.module.add_function(name, [each.type for each in arguments], result)
            body = Builder(function)
            body.ret(write(body, *function.parameters))
        return code.call(name, arguments, result)

    def variable(self, name: str, type: Type, initial: int = 0) -> Variable:
        if name not in self._variables:
            self._variables[name] = global_variable(self.module, f"logo.{name}", type, initial)
        return self._variables[name]


def require(code: Builder, condition: Value, message: str) -> None:
    """Fault unless the condition holds. Done at the place of use, so that it names that line."""
    with code.when(code.invert(condition)):
        code.fault(message)
