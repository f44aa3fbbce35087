"""What the program itself wrote, noted before the library and the passes blur that."""

from polyc.ir.module import Module


class Provenance:
    def __init__(self, lowered: Module) -> None:
        self.names = {*lowered.functions, *lowered.globals}
        self.places = {
            name: [each.position for each in function.instructions()]
            for name, function in lowered.functions.items()
        }
