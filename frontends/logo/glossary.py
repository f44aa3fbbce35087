"""What an editor says of each built-in word."""

from polyc.support.index import Glossary, Sort

GLOSSARY: Glossary = {
    Sort.KEYWORD: {
        "to name :input ... end": "Defines a procedure. It gives a value if it has an output.",
        "end": "Ends a procedure.",
        "global [names]": (
            "Declares globals, which start at 0. Before a pointer, it reads that global instead."
        ),
        "constant [[name value] ...]": "Names numbers or strings.",
        "include file": "Reads the declarations of another file, once.",
        "on-startup [commands]": "What runs at power-up.",
        "on-white-button [commands]": "What the white button starts, unless it stops a program.",
        "let [name value ...]": "Declares locals for the rest of the procedure.",
        'make "name value': "Sets an input or a local.",
        "if condition [commands]": "Runs the commands unless the condition's low byte is 0.",
        "ifelse condition [commands] [others]": "Runs the others if the condition's low byte is 0.",
        "repeat count [commands]": "Runs the commands so many times.",
        "loop [commands]": "Runs the commands for ever.",
        "waituntil [condition]": "Waits until the condition is not 0.",
        "when [condition] [commands]": (
            "From now on, runs the commands each time that the condition becomes true. "
            "It replaces any earlier when."
        ),
        "output value": "Leaves the procedure with this value.",
        "stop": "Leaves the procedure.",
        "stop!": "Stops the program. The pins keep their levels.",
        "and": "The bits that both sides have. Both are always evaluated.",
        "or": "The bits that either side has. Both are always evaluated.",
        "xor": "The bits in which the two sides differ.",
    },
    Sort.FUNCTION: {
        "when-off": "Ends the current when.",
        "wait tenths": "Waits for so many tenths of a second.",
        "mwait milliseconds": "Waits for so many milliseconds.",
        "timer": "The milliseconds since resett or power-up. After 32767 comes 0.",
        "resett": "Sets the timer to 0.",
        "random": "A number from 0 to 32767. The sequence is the same after every power-up.",
        "ignore value": "Drops a value.",
        "not value": "1 if all 16 bits are 0, and otherwise 0.",
        "highbyte value": "The upper 8 bits, from 0 to 255.",
        "lowbyte value": "The lower 8 bits, from 0 to 255.",
        "lsh value distance": "Shifts left, or right if the distance is negative. Zeros come in.",
        "setglobal pointer value": "Sets the global that the pointer leads to.",
        "read-prog-mem address": "A byte of a string.",
        "read-reg register": "The byte in a register.",
        "write-reg register value": "Stores a byte in a register.",
        "set-bit bit register": "Makes one bit of a register 1.",
        "clear-bit bit register": "Makes one bit of a register 0.",
        "flip-bit bit register": "Inverts one bit of a register.",
        "test-bit bit register": "One bit of a register, as 1 or 0.",
        "bset bit register": "Short for set-bit.",
        "bclr bit register": "Short for clear-bit.",
        "btst bit register": "Short for test-bit.",
        "print number": "Sends the number in decimal to the console, and ends the line.",
        "print-string string": "Sends a string to the console, with no line end.",
        "cr": "Ends the console's line.",
        "put-serial byte": "Sends one byte to the console.",
        "send byte": "Another name for put-serial.",
        "get-serial": "The last byte that the console received, or -1 before any.",
        "new-serial?": "1 if a byte has come since this was last asked.",
        "setbaud-2400": "Sets the console to 2400 baud, as it is at power-up.",
        "setbaud-9600": "Sets the console to 9600 baud.",
        "i2c-start": "Starts a transfer on the I2C bus.",
        "i2c-stop": "Ends a transfer on the I2C bus.",
        "i2c-write-byte byte": "Sends a byte on the I2C bus.",
        "i2c-read-byte more": "A byte from the I2C bus. Give 0 for the last, and otherwise 1.",
    },
    Sort.CONSTANT: {
        **{
            f"port{letter}": f"The register of port {letter.upper()}. Its directions are $80 above."
            for letter in "abcde"
        },
        "adcon0": "The ADC's control register. Bits 5 to 3 choose the channel.",
        "adcon1": "The ADC's set-up register. Bit 7 aligns the result to the right.",
        "adresh": "The register with the high byte of the ADC's result.",
        "adresl": "The register with the low byte of the ADC's result.",
        "adgo": "The bit of adcon0 that starts a conversion, and clears when that is done.",
    },
    Sort.VARIABLE: dict.fromkeys(("n", "nn", "i2c-byte"), "A global that needs no declaration."),
}
