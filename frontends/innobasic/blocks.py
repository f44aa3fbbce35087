"""Nests flat clauses into blocks, and names the block that is left open or closed wrongly."""

from collections.abc import Iterable

from polyc.frontends.innobasic import syntax
from polyc.support.diagnostics import CompileError

MAX_NESTING = 100

_Block = syntax.If | syntax.Select | syntax.Do | syntax.For | syntax.Enum | syntax.Procedure


def nest(clauses: Iterable[syntax.Node], depth: int = 0) -> list[syntax.Node]:
    nester = _Nester(depth)
    for clause in clauses:
        nester.add(clause)
    if nester.open:
        block = nester.open[-1]
        raise CompileError(
            block.position, f"this '{_kind(block)}' has no '{_closer(_kind(block))}'"
        )
    return nester.outermost


class _Nester:
    def __init__(self, depth: int) -> None:
        self.depth = depth
        self.outermost: list[syntax.Node] = []
        self.open: list[_Block] = []

    def add(self, clause: syntax.Node) -> None:
        match clause:
            case syntax.Closer():
                self.close(clause)
            case syntax.Branch():
                self.add_branch(clause)
            case syntax.Case():
                self.add_case(clause)
            case syntax.Procedure() if self.open:
                raise _still_open(self.open[-1], clause, clause.kind)
            case _:
                self.body_for(clause).append(clause)
                if isinstance(clause, _Block):
                    self.begin(clause)

    def body_for(self, clause: syntax.Node) -> list[syntax.Node]:
        if not self.open:
            return self.outermost
        block = self.open[-1]
        if isinstance(block, syntax.If):
            return block.branches[-1].body
        if not isinstance(block, syntax.Select):
            return block.body
        if not block.cases:
            raise CompileError(clause.position, "expected 'Case' after 'Select'")
        return block.cases[-1].body

    def begin(self, block: _Block) -> None:
        depth = self.depth + len(self.open) + 1
        if depth > MAX_NESTING:
            raise CompileError(block.position, f"blocks are nested more than {MAX_NESTING} deep")
        if isinstance(block, syntax.If) and block.is_one_line:
            for branch in block.branches:
                branch.body = nest(branch.body, depth)
        else:
            self.open.append(block)

    def innermost(self, kind: str, clause: syntax.Node, word: str) -> _Block:
        """The open block that the clause belongs to, which must be of this kind."""
        if not any(_kind(block) == kind for block in self.open):
            if self.open and isinstance(self.open[-1], syntax.Procedure) and kind in _PROCEDURES:
                raise _still_open(self.open[-1], clause, word)
            raise CompileError(clause.position, f"this '{word}' has no '{kind}' before it")
        if _kind(self.open[-1]) != kind:
            raise _still_open(self.open[-1], clause, word)
        return self.open[-1]

    def add_branch(self, branch: syntax.Branch) -> None:
        word = "ElseIf" if branch.condition else "Else"
        block = self.innermost("If", branch, word)
        assert isinstance(block, syntax.If)
        if block.branches[-1].condition is None:
            raise CompileError(branch.position, f"'{word}' cannot follow 'Else'")
        block.branches.append(branch)

    def add_case(self, case: syntax.Case) -> None:
        block = self.innermost("Select", case, "Case")
        assert isinstance(block, syntax.Select)
        if block.cases and not block.cases[-1].values:
            raise CompileError(case.position, "'Case' cannot follow 'Case Else'")
        block.cases.append(case)

    def close(self, closer: syntax.Closer) -> None:
        block = self.innermost(closer.kind, closer, _closer(closer.kind))
        self.open.pop()
        if isinstance(block, syntax.Do):
            if block.test_before and closer.test:
                message = "a loop has a condition after 'Do' or after 'Loop', but not both"
                raise CompileError(closer.test.position, message)
            block.test_after = closer.test
        named = closer.counter
        if isinstance(block, syntax.For) and named and named.key != block.counter.key:
            raise CompileError(
                named.position,
                f"'Next {named.text}' does not match 'For {block.counter.text}' "
                f"on line {block.position.line}",
            )


_PROCEDURES = ("Sub", "Function", "Event")


def _kind(block: _Block) -> str:
    return block.kind if isinstance(block, syntax.Procedure) else type(block).__name__


def _closer(kind: str) -> str:
    return {"Do": "Loop", "For": "Next"}.get(kind, f"End {kind}")


def _still_open(block: _Block, clause: syntax.Node, word: str) -> CompileError:
    kind = _kind(block)
    return CompileError(
        clause.position,
        f"expected '{_closer(kind)}' for the '{kind}' on line {block.position.line}, "
        f"found '{word}'",
    )
