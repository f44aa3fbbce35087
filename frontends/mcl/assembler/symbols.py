"""The symbol table, and the values of expressions.

A symbol may be assigned again, so an expression takes the values that its symbols have where it
stands. A symbol that has none yet gets the one that it has when assembly ends.
"""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass

from polyc.frontends.mcl.assembler import hints
from polyc.frontends.mcl.assembler.damage import Damage
from polyc.frontends.mcl.assembler.parser import parse_expression
from polyc.frontends.mcl.assembler.syntax import (
    Binary,
    Characters,
    Expression,
    Name,
    Numeral,
    Unary,
)
from polyc.frontends.mcl.assembler.text import Text
from polyc.frontends.mcl.instruction_set import MARK
from polyc.frontends.mcl.program import ORIGIN, PC, SP, WORD_MASK, Word
from polyc.ir import I16
from polyc.support.diagnostics import CompileError, Warnings
from polyc.support.mistakes import FollowOnError, recovering
from polyc.support.source import Position
from polyc.support.traps import Trap

REGISTERS = {f"R{number}": number for number in range(8)} | {"SP": SP, "PC": PC}
_RADIXES = {"^B": 2, "^O": 8, "^D": 10}
_ARITHMETIC: dict[str, Callable[[int, int], int]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": lambda left, right: int(I16.signed(left) / I16.signed(right)),
    "&": operator.and_,
    "!": operator.or_,
}


@dataclass(frozen=True)
class _Forward:
    position: Position
    name: str
    key: str


@dataclass(frozen=True)
class _Operation:
    position: Position
    operator: str
    left: Word
    right: Word


class Symbols:
    def __init__(self, warnings: Warnings) -> None:
        self.location = ORIGIN
        self.radix = 8
        self.labels: dict[str, Position] = {}
        self.last_label = 0
        """Its address."""
        self.keeps_local_block = False
        self.warnings = warnings
        self.damage = Damage()
        self.hints: dict[Position, Callable[[str], str | None]] = {}
        """For the name at each place, if it proves undefined and was hardly meant as a symbol."""
        self._products: list[tuple[Position, Word]] = []
        """Each sum that is multiplied."""
        self._used: set[str] = set()
        self._values = {name: Word(number, is_register=True) for name, number in REGISTERS.items()}
        self._unresolved: dict[Word, _Forward | _Operation] = {}
        self._local_block = 0

    def is_defined(self, name: str) -> bool:
        return self._key(name) in self._values

    def label_addresses(self) -> set[int]:
        return {self._values[key].number for key in self.labels}

    def ordinary_labels(self) -> dict[str, int]:
        return {key: self._values[key].number for key in self.labels if not key[0].isdigit()}

    def start_local_block(self) -> None:
        self._local_block += 1

    def define_label(self, name: Text, *, ends_local_block: bool = True) -> None:
        if ends_local_block and not is_local(name.word) and not self.keeps_local_block:
            self.start_local_block()
        key = self._new_key(name)
        if key in self._values:
            raise name.error(f"'{name.word}' already has a value, so it cannot be a label")
        self._values[key] = self.here()
        self.labels[key] = name.position
        self.last_label = self.location

    def forget(self, name: Text) -> None:
        """It was to be assigned a value that could not be worked out."""
        if name.word not in self.labels and name.word not in REGISTERS:
            self._values.pop(name.word, None)

    def assign(self, name: Text, value: Word) -> None:
        self._values[self._new_key(name)] = value

    def here(self, distance: int = 0) -> Word:
        return Word(self.location + distance, frozenset({self.location + distance}))

    def value(self, expression: Expression, radix: int | None = None) -> Word:
        """The value, which may have to wait for `resolve`."""
        match expression:
            case Numeral():
                return Word(_number(expression, radix or self.radix))
            case Characters():
                return Word(expression.number)
            case Name():
                return self._look_up(expression)
            case Unary(position, symbol, operand):
                inner = self.value(operand, _RADIXES.get(symbol, radix))
                if symbol in _RADIXES:
                    return inner
                left = Word(WORD_MASK if symbol == "^C" else 0, is_register=symbol == "%")
                sign = "-" if symbol in ("-", "^C") else "+"
                return self.combine(position, sign, left, inner)
            case Binary(position, symbol, first, second):
                left = self.value(first, radix)
                if symbol == "*" and isinstance(first, Binary) and first.operator == "+":
                    self._products.append((position, left))
                return self.combine(position, symbol, left, self.value(second, radix))

    def number(self, text: Text) -> Word:
        """The value of an expression that may not be a register."""
        word = self.value(parse_expression(text))
        if word.is_register:
            raise text.error("expected a number, found a register")
        return word

    def number_now(self, text: Text) -> int:
        """The value of an expression on which the rest of the assembly depends."""
        return self.known(self.value(parse_expression(text))).number

    def known(self, word: Word) -> Word:
        return self._settle(word, is_final=False)

    def combine(self, position: Position, symbol: str, left: Word, right: Word) -> Word:
        operation = _Operation(position, symbol, left, right)
        if left in self._unresolved or right in self._unresolved:
            return self._postpone(operation)
        return _compute(operation)

    def resolve(self) -> None:
        for word in list(self._unresolved):
            with recovering():
                self._settle(word, is_final=True)
        for position, total in self._products:
            if len(total.anchors) == 1 and total.number >= min(total.anchors):
                message = "operators work from left to right, so this multiplies an address"
                hint = "group with < and >, as in TABLE+<N*2>"
                self.warnings.add(position, message, hint, trap=Trap.PRECEDENCE)

    def _look_up(self, name: Name) -> Word:
        if name.name == ".":
            return self.here()
        key = self._key(name.name)
        self._used.add(key)
        if key not in self._values and key in self.damage.names:
            raise FollowOnError
        return self._values.get(key) or self._postpone(_Forward(name.position, name.name, key))

    def _postpone(self, recipe: _Forward | _Operation) -> Word:
        word = Word()
        self._unresolved[word] = recipe
        return word

    def _settle(self, word: Word, *, is_final: bool) -> Word:
        waiting = {word: None}  # A stack that can be searched: each waits for the next.
        try:
            self._work_out(waiting, is_final)
        except (CompileError, FollowOnError):
            self.damage.words.update(waiting)
            raise
        return word

    def _work_out(self, waiting: dict[Word, None], is_final: bool) -> None:
        while waiting and (last := next(reversed(waiting))) in self._unresolved:
            if last in self.damage.words:
                raise FollowOnError
            recipe = self._unresolved[last]
            if isinstance(recipe, _Operation):
                parts = [recipe.left, recipe.right]
            else:
                parts = [self._target(recipe, is_final)]
            needed = next((part for part in parts if part in self._unresolved), None)
            if needed in waiting:
                raise CompileError(recipe.position, "this value is defined in terms of itself")
            if needed:
                waiting[needed] = None
                continue
            result = _compute(recipe) if isinstance(recipe, _Operation) else parts[0]
            last.number, last.anchors = result.number, result.anchors
            del self._unresolved[last], waiting[last]

    def _target(self, forward: _Forward, is_final: bool) -> Word:
        target = self._values.get(forward.key)
        if target is None and forward.name == "MARK" and is_final:
            return Word(MARK)
        if target and not target.is_register:
            return target
        if not self.damage.names.isdisjoint((forward.key, forward.name)):
            raise FollowOnError
        if forward.position not in self.hints:
            self.damage.names.add(forward.key)
        problem, hint = "names a register, so it must be defined first", None
        if target is None:
            problem = "is not defined" if is_final else "must be defined before this line"
            hint = self.hints.get(forward.position, self._hint)(forward.name)
            if self.damage.nameless and not (hint or "").startswith("did you mean"):
                self.damage.nameless -= 1
                raise FollowOnError
        raise CompileError(forward.position, f"'{forward.name}' {problem}", hint)

    def _hint(self, name: str) -> str | None:
        if is_local(name):
            is_elsewhere = any(key.startswith(f"{name.lstrip('0')} ") for key in self.labels)
            return (
                "a local label is known only between two ordinary labels" if is_elsewhere else None
            )
        hint = hints.for_symbol(name, (key for key in self._values if not key[0].isdigit()))
        for label in self.labels.keys() - self._used - {"START"}:
            if hint == f"did you mean '{label}'?":
                return f"{hint} Nothing uses that label, on line {self.labels[label].line}"
        return hint

    def _new_key(self, name: Text) -> str:
        word = name.word
        if word == "." or (word[0].isdigit() and not is_local(word)):
            raise name.error(f"'{word}' cannot be the name of a symbol")
        key = self._key(word)
        if key in self.labels:
            raise name.error(f"'{word}' is already a label, on line {self.labels[key].line}")
        return key

    def _key(self, name: str) -> str:
        return f"{name.lstrip('0')} in block {self._local_block}" if is_local(name) else name


def is_local(name: str) -> bool:
    return name.endswith("$") and name[:-1].isdigit()


def _number(numeral: Numeral, radix: int) -> int:
    digits = numeral.digits.removesuffix(".")
    if digits != numeral.digits:
        radix = 10
    if int(max(digits)) >= radix:
        hint = f"a decimal number ends in a point: {digits}."
        raise CompileError(numeral.position, f"{digits} is not a number in radix {radix}", hint)
    number = int(digits, radix)
    if number > WORD_MASK:
        raise CompileError(numeral.position, f"{numeral.digits} does not fit in 16 bits")
    return number


def _compute(operation: _Operation) -> Word:
    left, right = operation.left, operation.right
    if operation.operator == "/" and right.number == 0:
        raise CompileError(operation.position, "division by zero")
    number = _ARITHMETIC[operation.operator](left.number, right.number) & WORD_MASK
    is_register = left.is_register or right.is_register
    if is_register and number > PC:
        raise CompileError(operation.position, f"there is no register {number:o}")
    return Word(number, left.anchors | right.anchors, is_register)
