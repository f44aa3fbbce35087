"""polyc targets"""

from polyc.device.boards import BOARDS


def targets() -> None:
    """List the chips, and the room that each leaves to a program."""
    for board in BOARDS:
        memory = board.memory
        print(board.name + (f" (also {', '.join(board.aliases)})" if board.aliases else ""))
        print(f"  {board.description}")
        print(
            f"  {len(memory.code)} bytes of flash, {memory.ram_bytes} of RAM "
            f"and {memory.eeprom_bytes} of EEPROM for the program"
        )
        for title, pins in (("pins", board.pins), ("adc", board.analog), ("pwm", board.pwm)):
            print(f"  {title:<5}{' '.join(pins)}")
