"""Who calls whom."""

from graphlib import TopologicalSorter

from polyc.ir.module import Function, Instruction, Module
from polyc.ir.ops import Op
from polyc.support.graph import components


def calls_in(function: Function) -> list[Instruction]:
    return [each for each in function.instructions() if each.op is Op.CALL]


class CallGraph:
    def __init__(self, module: Module) -> None:
        self.sites: dict[str, list[Instruction]] = {name: [] for name in module.functions}
        """The calls of each function."""
        self.callees: dict[str, list[str]] = {}
        for name, function in module.functions.items():
            calls = calls_in(function)
            self.callees[name] = list(dict.fromkeys(call.detail for call in calls))
            for call in calls:
                self.sites[call.detail].append(call)
        self._self_callers = {name for name, callees in self.callees.items() if name in callees}
        groups = map(tuple, components(self.callees, self.callees.__getitem__))
        self.group = {name: group for group in groups for name in group}
        """For each function, those that it reaches and that reach it, itself among them."""
        below = {
            group: [
                self.group[callee]
                for name in group
                for callee in self.callees[name]
                if callee not in group
            ]
            for group in dict.fromkeys(self.group.values())
        }
        self.bottom_up = list(TopologicalSorter(below).static_order())
        """The groups, each after all that it calls."""

    def may_reenter(self, caller: str, callee: str) -> bool:
        """Whether the caller can run again before a call of the callee returns."""
        return self.group[caller] is self.group[callee]

    def is_recursive(self, name: str) -> bool:
        return len(self.group[name]) > 1 or name in self._self_callers
