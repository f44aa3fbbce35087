"""Turns private locals into SSA values, with phis only where a value is live."""

from collections import defaultdict

from polyc.ir.flow import Dominators
from polyc.ir.memory import Cells, direct_accesses, private_local_cells, volatile_symbols
from polyc.ir.module import Block, Function, Instruction
from polyc.ir.ops import Op
from polyc.ir.values import Address, Const, Value

_Accesses = dict[Block, list[tuple[Instruction, Address]]]
_Phis = dict[Block, dict[Address, Instruction]]


def promote_locals(function: Function) -> bool:
    """Says whether more may have become private."""
    cells = private_local_cells(function)
    if cells:
        volatile = volatile_symbols(function.instructions())
        cells = {address: type for address, type in cells.items() if address.symbol not in volatile}
    if not cells:
        return False
    tree = Dominators(function)
    accesses = {block: _accesses_in(block, cells) for block in tree.order}
    phis = _place_phis(cells, tree, accesses)
    replacements = _rename(cells, tree, accesses, phis)
    for block, added in phis.items():
        block.instructions[:0] = added.values()
    function.substitute(replacements)
    for address in cells:
        function.locals.pop(address.symbol, None)
    return bool(function.locals)


def _accesses_in(block: Block, cells: Cells) -> list[tuple[Instruction, Address]]:
    return [pair for pair in direct_accesses(block.instructions) if pair[1] in cells]


def _place_phis(cells: Cells, tree: Dominators, accesses: _Accesses) -> _Phis:
    stored: dict[Address, dict[Block, None]] = {address: {} for address in cells}
    read_first: dict[Address, list[Block]] = defaultdict(list)
    for block, its_accesses in accesses.items():
        for instruction, address in its_accesses:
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


def _rename(cells: Cells, tree: Dominators, accesses: _Accesses, phis: _Phis) -> dict[Value, Value]:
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
        for instruction, cell in accesses[block]:
            if instruction.op is Op.STORE:
                history[cell].append(instruction.operands[1])
                assigned[block].append(cell)
            replacements[instruction] = history[cell][-1]
        for successor in block.successors:
            for address, phi in phis.get(successor, {}).items():
                phi.operands.append(history[address][-1])
                phi.blocks.append(block)
    return replacements
