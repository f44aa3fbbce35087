"""Turns private locals into SSA values, with phis only where a value is live."""

from collections import defaultdict

from polyc.ir.flow import Dominators
from polyc.ir.memory import Cells, direct_address, private_local_cells, volatile_symbols
from polyc.ir.module import Block, Function, Instruction
from polyc.ir.ops import Op
from polyc.ir.values import Address, Const, Value

_Phis = dict[Block, dict[Address, Instruction]]


def promote_locals(function: Function) -> bool:
    cells = private_local_cells(function)
    if cells:
        volatile = volatile_symbols(function.instructions())
        cells = {address: type for address, type in cells.items() if address.symbol not in volatile}
    if not cells:
        return False
    tree = Dominators(function)
    phis = _place_phis(cells, tree)
    replacements = _rename(cells, tree, phis)
    for block, added in phis.items():
        block.instructions[:0] = added.values()
    function.substitute(replacements)
    for address in cells:
        function.locals.pop(address.symbol, None)
    return True


def _place_phis(cells: Cells, tree: Dominators) -> _Phis:
    stored: dict[Address, dict[Block, None]] = {address: {} for address in cells}
    read_first: dict[Address, list[Block]] = defaultdict(list)
    for block in tree.order:
        for instruction in block.instructions:
            if (address := direct_address(instruction)) and address in cells:
                if instruction.op is Op.STORE:
                    stored[address][block] = None
                elif block not in stored[address]:
                    read_first[address].append(block)

    frontiers = tree.frontiers()
    phis: _Phis = defaultdict(dict)
    for address, readers in read_first.items():
        live = set(readers)
        while readers:
            for source in tree.predecessors[readers.pop()]:
                if source not in live and source not in stored[address]:
                    live.add(source)
                    readers.append(source)
        pending = list(stored[address])
        while pending:
            for join in frontiers[pending.pop()]:
                if join in live and address not in phis[join]:
                    phis[join][address] = Instruction(Op.PHI, cells[address], [])
                    pending.append(join)
    return phis


def _rename(cells: Cells, tree: Dominators, phis: _Phis) -> dict[Value, Value]:
    """Fill in the phis. Give the value of each load; stores are mapped only to be deleted."""
    history: dict[Address, list[Value]] = {at: [Const(type, 0)] for at, type in cells.items()}
    assigned: dict[Block, list[Address]] = {}
    replacements: dict[Value, Value] = {}
    for block, entering in tree.walk():
        if not entering:
            for address in assigned.pop(block):
                history[address].pop()
            continue
        assigned[block] = list(phis.get(block, ()))
        for address in assigned[block]:
            history[address].append(phis[block][address])
        for instruction in block.instructions:
            if (cell := direct_address(instruction)) and cell in cells:
                if instruction.op is Op.STORE:
                    history[cell].append(instruction.operands[1])
                    assigned[block].append(cell)
                replacements[instruction] = history[cell][-1]
        for successor in block.successors:
            for address, phi in phis.get(successor, {}).items():
                phi.operands.append(history[address][-1])
                phi.blocks.append(block)
    return replacements
