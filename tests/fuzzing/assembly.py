"""Writes random Macro Control programs with loops, tables, guards and subroutines.

R0 to R2 hold data, R3 is an index, and R4 and R5 count loops, so that every program ends.
"""

from random import Random

_EDGES = (0, 1, 2, 7, 8, 127, 128, 255, 256, 0x7FFE, 0x7FFF, 0x8000, 0xFF80, 0xFFFE, 0xFFFF)
_DOUBLE = ("MOV", "MOV", "ADD", "ADD", "SUB", "BIC", "BIS", "MOVB", "BICB", "BISB")
_SINGLE = ("INC", "DEC", "NEG", "COM", "ASL", "ASR", "ROL", "ROR", "ADC", "SBC", "CLR")
_BRANCHES = ("EQ", "NE", "MI", "PL", "LT", "GE", "LE", "GT", "LO", "HIS", "LOS", "HI", "VS", "VC")
_WORDS = 8
_REPORT = """
SHOW:   .IRP    WORD,<R0,R1,R2,X,Y>
        WRITECH WORD
        SWAB    WORD
        WRITECH WORD
        SWAB    WORD
        .ENDM
        RTS     PC
"""


class Assembly:
    def __init__(self, seed):
        self.random = Random(seed)
        self.pick, self.between = self.random.choice, self.random.randint
        self.labels = 0
        self.routines, self.free, self.counters = [], [], []

    def program(self):
        definitions = []
        for _ in range(self.between(0, 2)):
            name = self.label()
            definitions += [f"{name}:", *self.block(2), "RTS PC"]
            self.routines.append(name)
        self.free = ["R4", "R5"]
        lines = ["START", "SENSE #1,R0", "SENSE #2,X", f"ADD #{self.constant()},R0"]
        for _ in range(self.between(3, 6)):
            lines += [*self.block(3), "JSR PC,SHOW"]
        lines += ["MOV #TABLE,R3", "1$: MOVB (R3)+,R0", "WRITECH R0", "CMP R3,#X", "BLO 1$"]
        table = ",".join(self.constant() for _ in range(_WORDS))
        data = [f"TABLE: .WORD {table}", "X: .WORD 0", f"Y: .WORD {self.constant()}"]
        return "\n".join([*lines, "ENDEXPR", *definitions, _REPORT, *data, "FINISH\n"])

    def label(self):
        self.labels += 1
        return f"L{self.labels}"

    def constant(self):
        return f"{self.pick(_EDGES) + self.pick((0, 0, -1, 1, 5)) & 0xFFFF:o}"

    def place(self):
        return self.pick(("R0", "R1", "R2", "X", "Y"))

    def value(self):
        return self.pick((self.place(), self.place(), f"#{self.constant()}", *self.counters))

    def block(self, depth):
        forms = [self.arithmetic] * 4 + [self.element] * 2 + [self.call] * bool(self.routines)
        forms += [self.choice, self.stacked, *[self.loop] * 4 * bool(self.free)] * (depth > 0)
        return [line for _ in range(self.between(1, 3)) for line in self.pick(forms)(depth - 1)]

    def arithmetic(self, _):
        forms = (
            *[f"{self.pick(_DOUBLE)} {self.value()},{self.place()}"] * 6,
            *[f"{self.pick(_SINGLE)}{self.pick(('', '', 'B'))} {self.place()}"] * 4,
            f"{self.pick(('SWAB', 'SXT'))} {self.place()}",
            f"{self.pick(('MUL', 'DIV', 'ASH', 'ASHC'))} {self.value()},R0",
            f"XOR R1,{self.place()}",
        )
        return [self.pick(forms)]

    def element(self, _):
        skip, is_word = self.label(), self.pick((False, True))
        length = _WORDS if is_word else 2 * _WORDS
        guard = self.pick((
            [f"BIC #^C{length - 1:o},R3"],
            [f"CMP R3,#{length:o}", f"BHIS {skip}"],
            ["TST R3", f"BMI {skip}", f"CMP #{length - 1:o},R3", f"BLT {skip}"],
        ))  # fmt: skip
        name = self.pick(("MOV", "ADD") if is_word else ("MOVB", "BISB"))
        use = self.pick((f"{name} TABLE(R3),{self.place()}", f"{name} {self.value()},TABLE(R3)"))
        index = self.pick(self.counters or [self.place()])
        return [f"MOV {index},R3", *guard, *["ASL R3"] * is_word, use, f"{skip}:"]

    def call(self, _):
        return [f"JSR PC,{self.pick(self.routines)}"]

    def stacked(self, depth):
        return [f"MOV {self.value()},-(SP)", *self.block(depth), f"ADD (SP)+,{self.place()}"]

    def choice(self, depth):
        other, end = self.label(), self.label()
        compare = f"{self.pick(('CMP', 'CMP', 'CMPB', 'BIT'))} {self.value()},{self.value()}"
        test = self.pick(([compare], [compare], self.arithmetic(0)))
        first = [*test, f"B{self.pick(_BRANCHES)} {other}", *self.block(depth), f"BR {end}"]
        return [*first, f"{other}:", *self.block(depth), f"{end}:"]

    def loop(self, depth):
        counter, top = self.free.pop(), self.label()
        times = self.pick((1, 3, 8, 17, *[130, 256] * len(self.free)))
        edge = self.pick(_EDGES)
        below = edge - times & 0xFFFF
        until_edge = [f"INC {counter}", f"CMP {counter},#{edge:o}"]
        start, again = self.pick((
            (times, [f"SOB {counter},{top}"]),
            (times, [f"DEC {counter}", f"{self.pick(('BNE', 'BGT', 'BPL', 'BGE'))} {top}"]),
            (-times & 0xFFFF, [f"INC {counter}", f"{self.pick(('BNE', 'BMI', 'BLE'))} {top}"]),
            (below, [*until_edge, f"{self.pick(('BNE', 'BLT', 'BLO'))} {top}"]),
            (below, [f"INCB {counter}", f"CMPB {counter},#{edge:o}", f"BNE {top}"]),
        ))  # fmt: skip
        self.counters.append(counter)
        body = self.block(depth)
        self.free.append(self.counters.pop())
        return [f"MOV #{start:o},{counter}", f"{top}:", *body, *again]
