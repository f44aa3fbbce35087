"""Replaces primitives by code. Each becomes a call, and the inliner then does what pays."""

from collections.abc import Callable

from polyc.ir import Builder, Instruction, Module, Op, Value

Body = Callable[..., Value | None]
"""Takes a Builder and the instruction's operands, and gives its result."""


def replace_with_calls(
    module: Module, body_for: Callable[[Instruction], Body | None], *, shared: bool = True
) -> None:
    """A shared body is built once for each operation and detail. Any other will be inlined."""
    names: dict[tuple[Op, object], str] = {}
    for each in list(module.instructions()):
        if (body := body_for(each)) is None:
            continue
        key = each.op, each.detail
        if key not in names or not shared:
            names[key] = module.fresh_name(f"{each.op}.{each.detail or 'all'}")
            function = module.add_function(names[key], [v.type for v in each.operands], each.type)
            builder = Builder(function)
            result = body(builder, *function.parameters)
            if not builder.block.is_terminated:
                builder.ret(result)
        each.op, each.detail = Op.CALL, names[key]
