"""Copies of code that can be changed without touching the original."""

from dataclasses import replace

from polyc.ir.module import Block, Function, Instruction, Module
from polyc.ir.values import Parameter, Value


def clone_blocks(function: Function, arguments: list[Value]) -> list[Block]:
    """The function's body, with these values in place of its parameters."""
    values: dict[Value, Value] = dict(zip(function.parameters, arguments, strict=True))
    blocks = {block: Block(block.name) for block in function.blocks}
    for block, copy in blocks.items():
        for each in block.instructions:
            targets = [blocks[target] for target in each.blocks] if each.blocks else []
            twin = Instruction(
                each.op, each.type, each.operands, each.position, each.detail, targets
            )
            copy.instructions.append(twin)
            values[each] = twin
    for copy in blocks.values():
        for twin in copy.instructions:
            twin.operands = [*map(values.get, twin.operands, twin.operands)]
    return list(blocks.values())


def clone_function(function: Function) -> Function:
    parameters = [Parameter(each.type) for each in function.parameters]
    blocks = clone_blocks(function, list(parameters))
    return Function(function.name, parameters, function.result, blocks, dict(function.locals))


def clone_module(module: Module) -> Module:
    return Module(
        {name: clone_function(function) for name, function in module.functions.items()},
        {name: replace(each) for name, each in module.globals.items()},
        dict(module.signals),
        module.baud,
        list(module.watches),
        list(module.parts),
    )
