"""The optimiser: every pass, in order.

With POLYC_VERIFY set, as it is in the tests, the IR is verified after each pass.
"""

import os
from collections.abc import Callable, Iterable
from itertools import chain
from weakref import WeakKeyDictionary

from polyc.ir.clone import clone_module
from polyc.ir.flow import remove_unreachable
from polyc.ir.module import Function, Module
from polyc.ir.ops import Op
from polyc.ir.passes.branches import fold_branches
from polyc.ir.passes.constants import fold_constants
from polyc.ir.passes.dead_code import (
    remove_dead_values,
    remove_unused_definitions,
    trim_signatures,
)
from polyc.ir.passes.floats import soften_floats
from polyc.ir.passes.forwarding import forward_stores
from polyc.ir.passes.inline import inline_calls
from polyc.ir.passes.loops import tune_counters
from polyc.ir.passes.narrow import narrow_values
from polyc.ir.passes.promote import promote_locals
from polyc.ir.passes.reloads import reuse_loads
from polyc.ir.passes.subexpressions import share_subexpressions
from polyc.ir.passes.tables import prune_table_switches
from polyc.ir.passes.variables import simplify_globals
from polyc.ir.verify import verify

Pass = Callable[[Module], None]

_MOST_ROUNDS = 8

_Snapshot = tuple[list[Op], list[object]]
_as_last_tidied: WeakKeyDictionary[Function, _Snapshot] = WeakKeyDictionary()
"""Most passes leave most functions alone, and those need no second look."""


def optimize_function(function: Function, module: Module) -> bool:
    """The passes that need to see only one function. The module need not be linked.

    Says whether the function has changed since they last saw it.
    """
    if _as_last_tidied.get(function) == _snapshot(function):
        return False
    remove_unreachable(function)
    for _ in range(_MOST_ROUNDS):
        has_more = promote_locals(function)
        fold_constants(function, module)
        has_more |= share_subexpressions(function)
        remove_dead_values(function)
        if not (fold_branches(function) or has_more):
            break
    _as_last_tidied[function] = _snapshot(function)
    return True


def _snapshot(function: Function) -> _Snapshot:
    code = [*function.instructions()]
    operands, targets = [each.operands for each in code], [each.blocks for each in code]
    return [each.op for each in code], [*chain(*operands, *targets)]


def clone_optimized(module: Module) -> Module:
    """A copy in which the passes know what needs no second look."""
    copy = clone_module(module)
    for name, function in module.functions.items():
        if _as_last_tidied.get(function) == _snapshot(function):
            _as_last_tidied[copy.functions[name]] = _snapshot(copy.functions[name])
    return copy


def tidy(module: Module) -> None:
    if sum(optimize_function(function, module) for function in module.functions.values()):
        remove_unused_definitions(module)


def inline(module: Module) -> None:
    changed: list[bool] = []
    inline_calls(module, lambda function: changed.append(optimize_function(function, module)))
    if changed:
        remove_unused_definitions(module)


def tune_loops(module: Module) -> None:
    tune_counters(module, lambda function: optimize_function(function, module))


def drop_unreachable(module: Module) -> None:
    for function in module.functions.values():
        remove_unreachable(function)
    remove_unused_definitions(module)


REQUIRED: list[Pass] = [drop_unreachable, soften_floats]
"""What the back ends cannot do without."""

_ROUND: list[Pass] = [inline, simplify_globals, forward_stores, tidy, narrow_values, tidy]
FULL: list[Pass] = [
    drop_unreachable,
    tidy,
    soften_floats,
    *_ROUND,
    trim_signatures,
    prune_table_switches,
    *_ROUND,
    trim_signatures,
    reuse_loads,
    tune_loops,
]
AFTER_BINDING: list[Pass] = [drop_unreachable, inline, simplify_globals, tidy]


def run_passes(module: Module, passes: Iterable[Pass]) -> None:
    for each in passes:
        each(module)
        if os.environ.get("POLYC_VERIFY"):
            verify(module, each.__name__)
