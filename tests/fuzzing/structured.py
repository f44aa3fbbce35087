"""Writes random programs that lean on the optimiser, for any language with loops and arrays.

They are full of what range analysis and narrowing reason about: counters that wrap or stop at the
edges of 8 and 16 bits, guards around indexes, and stores that cut a value short. Every loop is
tried here first, so every program ends. A subclass gives the syntax.
"""

import operator
from random import Random
from typing import NamedTuple

EDGES = (0, 0, 0, 127, 128, 255, 256, -128, 32767, 32768, -32768, 65535, 65536, 2**31 - 1)
MASKS = (1, 3, 7, 15, 127, 128, 255, 256, 511, 0x7FFF, 0xFF00, 0xFFFF)
RELATIONS = {
    "<": operator.lt, "<=": operator.le, ">": operator.gt, ">=": operator.ge,
    "!=": operator.ne, "==": operator.eq,
}  # fmt: skip
_MOST_PASSES = 600


class Integer(NamedTuple):
    name: str
    bits: int
    is_signed: bool

    def wrap(self, number):
        half = self.is_signed << self.bits - 1
        return (number + half) % (1 << self.bits) - half


class Array(NamedTuple):
    name: str
    type: Integer
    length: int


class Count(NamedTuple):
    """`name` goes from `start` by `step` while it stands in `relation` to `limit`."""

    name: str
    start: str
    relation: str
    limit: str
    step: int
    passes: int


class Structured:
    types: tuple[Integer, ...]

    def __init__(self, seed):
        self.random = Random(seed)
        self.pick, self.between = self.random.choice, self.random.randint
        self.names = 0
        self.globals = {self.name("g"): self.pick(self.types) for _ in range(self.between(2, 5))}
        self.arrays = [
            Array(self.name("a"), self.pick(self.types), self.pick((3, 4, 8, 10)))
            for _ in range(self.between(1, 2))
        ]
        self.functions = []

    def chance(self, probability):
        return self.random.random() < probability

    def name(self, prefix):
        self.names += 1
        return f"{prefix}{self.names}"

    def program(self):
        definitions = [self.routine() for _ in range(self.between(0, 3))]
        self.enter({}, passes=1)
        body = [self.assign(name, self.unknown()) for name in self.globals if self.chance(0.6)]
        for _ in range(self.between(3, 7)):
            body += [self.statement(3), self.show(self.read("sum"))]
        body += [self.show(self.read(name)) for name in self.globals if self.chance(0.7)]
        for array in self.arrays:
            body += [self.mix(self.element(array, str(index))) for index in range(array.length)]
        return self.whole(definitions, "\n".join([*body, self.show(self.read("sum"))]))

    def enter(self, parameters, passes):
        self.locals = {self.name("v"): self.pick(self.types) for _ in range(self.between(1, 3))}
        self.writable = [*parameters, *self.locals, *self.globals]
        self.counters, self.passes = {}, passes

    def routine(self):
        parameters = {self.name("p"): self.pick(self.types) for _ in range(self.between(1, 2))}
        self.enter(parameters, passes=_MOST_PASSES // 10)
        earlier, self.functions = self.functions, []
        name, body = self.name("f"), self.block(2)
        if self.chance(0.4):
            body = self.when(self.condition(), self.give(self.expression(1)), "") + "\n" + body
        self.functions = [*earlier, (name, len(parameters))]
        body += "\n" + self.give(self.expression(2))
        return self.function(name, parameters, self.pick(self.types), body)

    # Expressions

    def near_edge(self):
        return self.pick(EDGES) + self.pick((0, 0, 0, -1, 1, -2, 2, self.between(-12, 12)))

    def constant(self):
        met = [value for values in self.counters.values() for value in self.pick(values)]
        return self.number(self.pick([self.near_edge(), self.between(0, 9), *met]))

    def leaf(self):
        if self.chance(0.25):
            return self.constant()
        if self.chance(0.15):
            array = self.pick(self.arrays)
            mask = (1 << array.length.bit_length() - 1) - 1
            return self.element(array, self.binary("&", self.variable(), str(mask)))
        return self.variable()

    def variable(self):
        return self.read(self.pick([*self.writable, *list(self.counters) * 4]))

    def expression(self, depth):
        if depth <= 0 or self.chance(0.15):
            return self.leaf()
        left, kind = self.expression(depth - 1), self.pick("++--**&&|^<>>/%mmc")
        if kind == "c":
            return self.truth(self.condition())
        if kind == "m":
            return self.binary("&", left, self.number(self.pick(MASKS)))
        right = self.expression(depth - 1)
        if kind in "<>":
            count = self.pick((self.binary("&", right, "7"), *"1478", "9", "15", "16"))
            return self.binary(kind * 2, left, count)
        if kind in "/%":
            computed = self.binary("+", self.binary("&", right, "255"), "1")
            right = self.pick((computed, self.number(self.pick((2, 3, 8, 10, 128, 255, 256, -3)))))
        return self.binary(kind, left, right)

    def condition(self, depth=1):
        if depth and self.chance(0.3):
            return self.both(self.pick("&|"), self.condition(0), self.condition(0))
        left = self.expression(1) if depth and self.chance(0.4) else self.variable()
        right = self.constant() if self.chance(0.7) else self.variable()
        return self.compare(self.pick([*RELATIONS]), left, right)

    # Statements

    def block(self, depth):
        return "\n".join(self.statement(depth - 1) for _ in range(self.between(1, 3)))

    def statement(self, depth):
        forms = [
            (4, lambda: self.assign(self.pick(self.writable), self.expression(2))),
            (3, lambda: self.mix(self.expression(2))),
            (2, self.accumulation),
            (3, self.guarded_element),
            (2 * bool(self.functions), self.invocation),
            (bool(self.counters), lambda: self.when(self.condition(), self.leave(), "")),
            (3 * (depth > 0), lambda: self.choice(depth)),
            (depth > 0, self.selection),
            (3 * depth * (self.passes <= _MOST_PASSES // 3), lambda: self.loop(depth)),
        ]
        weights, makers = zip(*forms, strict=True)
        return self.random.choices(makers, weights)[0]()

    def mix(self, value):
        return self.assign("sum", self.binary("+", self.binary("*", self.read("sum"), "3"), value))

    def accumulation(self):
        """Often with a clamp, as a controller would have."""
        name, limit = self.pick(self.writable), self.constant()
        amount = self.pick(("1", "1", self.leaf()))
        change = self.assign(name, self.binary(self.pick("+-"), self.read(name), amount))
        test = self.compare(self.pick([*RELATIONS]), self.read(name), limit)
        clamp = self.when(test, self.assign(name, self.pick((limit, "0"))), "")
        return self.pick((change, f"{change}\n{clamp}", self.when(test, change, "")))

    def guarded_element(self):
        array, name = self.pick(self.arrays), self.pick([*self.counters] or self.writable)
        first = self.pick(self.pick(self.counters[name])) if name in self.counters else 0
        first = first - self.between(0, 2) if 2 <= abs(first) < 2**20 else 0
        low, high = self.number(first), self.number(first + array.length)
        variable = self.read(name)
        index = self.binary("-", variable, low)
        tests = (variable, low, high), (index, "0", str(array.length))
        value, low, high = self.pick(tests)
        guard = self.both("&", self.compare(">=", value, low), self.compare("<", value, high))
        uses = self.store(array, index, self.expression(1)), self.mix(self.element(array, index))
        return self.when(guard, self.pick(uses), "")

    def invocation(self):
        name, count = self.pick(self.functions)
        call = self.call(name, [self.expression(1) for _ in range(count)])
        return self.assign(self.pick(self.writable), call)

    def choice(self, depth):
        otherwise = self.block(depth) if self.chance(0.5) else ""
        return self.when(self.condition(), self.block(depth), otherwise)

    def selection(self):
        name = self.pick([*self.counters] or self.writable)
        first = self.pick(self.pick(self.counters.get(name, [[0]]))) % 2**15
        labels = self.random.sample(range(first, first + 8), self.between(1, 6))
        inner, self.counters = self.counters, {}
        arms = {self.number(label): self.statement(0) for label in labels}
        otherwise, self.counters = self.statement(0), inner
        return self.select(self.read(name), arms, otherwise)

    def loop(self, depth):
        name, type = self.name("i"), self.pick(self.types)
        count, runs = self.ending_count(name, type)
        self.locals[name], self.counters[name], outer = type, runs, self.passes
        self.passes *= count.passes
        body = self.block(depth)
        self.passes = outer
        del self.counters[name]
        after = "\n" + self.mix(self.read(name)) if self.chance(0.5) else ""
        return self.counted(count, body) + after

    def ending_count(self, name, type):
        """Its start or its limit may be known only at run time. Also gives each possible run."""
        while True:
            step = self.pick((1, 1, 1, -1, -1, 2, -2, 3, 7, -5, 64, 100, -128, 4096))
            edge, span = self.near_edge(), step * self.pick((1, 2, 3, 5, 8, 10, 20, 130, 255, 256))
            start, limit = map(type.wrap, self.pick(((edge, edge + span), (edge - span, edge))))
            relation = self.pick(("<", "<=", "!=") if step > 0 else (">", ">=", "!="))
            start_mask, limit_mask = self.pick(((0, 0), (0, 0), (3, 0), (0, 3)))
            runs = [
                self.values(type, start + more, RELATIONS[relation], limit + further, step)
                for more in range(start_mask + 1)
                for further in range(limit_mask + 1)
            ]
            if all(runs):
                ends = self.blurred(start, start_mask), self.blurred(limit, limit_mask)
                return Count(name, ends[0], relation, ends[1], step, max(map(len, runs))), runs

    def blurred(self, number, mask):
        if not mask:
            return self.number(number)
        return self.binary("+", self.number(number), self.blur(mask))

    def values(self, type, start, holds, limit, step):
        """What the counter goes through, or None if that is too much or differs by language."""
        values = [start]
        while type.wrap(limit) == limit and len(values) * self.passes <= _MOST_PASSES:
            if not holds(type.wrap(values[-1]), limit):
                return values
            values.append(type.wrap(values[-1] + step))
        return None

    def blur(self, mask):
        """From 0 to the mask. It is the same throughout a run, but the compiler cannot tell."""
        return self.binary("&", self.read("noise"), str(mask))
