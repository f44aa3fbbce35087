"""What an editor says of each keyword, type, command and module."""

from polyc.frontends.innobasic import keypad
from polyc.frontends.innobasic.display import SIZES
from polyc.support.index import Glossary, Sort

_WHOLE = {
    "Byte": "0 to 255",
    "Short": "-128 to 127",
    "Word": "0 to 65535",
    "Integer": "-32768 to 32767",
    "DWord": "0 to 4294967295",
    "Long": "-2147483648 to 2147483647",
}
_FOR_PORTS = {
    "ReadPort": ("", "The levels of the eight pins of {}. Their directions stay."),
    "WritePort": ("value", "Sets the latches of the eight pins of {}. Their directions stay."),
    "GetDirPort": ("", "The directions of the eight pins of {}. 1 is an input."),
    "SetDirPort": ("value", "Sets the directions of the eight pins of {}. 1 is an input."),
}

GLOSSARY: Glossary = {
    Sort.KEYWORD: {
        "Dim name As type": "Declares variables, which start at zero.",
        "Const name As type = value": "Declares a constant, outside procedures.",
        "Enum name": "Declares named whole numbers, one on each line, up to End Enum.",
        "Peripheral name As type @ id": "Declares a module, such as a display or a keypad.",
        "As type": "Gives the type of what is declared.",
        "Sub name(parameters)": "A procedure that gives no value. The program starts in Main.",
        "Function name(parameters) As type": "A procedure that gives a value.",
        "Event module.event()": "A procedure that runs when the module has something to tell.",
        "ByVal": "The parameter is a copy of its argument. That is the default.",
        "ByRef": "The parameter is the caller's own variable, of exactly this type.",
        "Call name(arguments)": "Calls a procedure. The word may be left out.",
        "Return [value]": "Leaves the procedure.",
        "End block": "Closes an If, Select, Enum, Sub, Function or Event.",
        "Exit block": "Leaves the innermost block of that kind.",
        "If condition Then": "Runs what follows if the condition holds.",
        "Then": "Ends the condition of an If or an ElseIf.",
        "ElseIf condition Then": "A branch that is tried if none before it was taken.",
        "Else": "The branch that runs if no other does.",
        "Select [Case] value": "Runs the first Case that matches.",
        "Case constants": "A branch of a Select.",
        "Do [While|Until condition]": "Starts a loop, which ends in Loop.",
        "Loop [While|Until condition]": "Goes back to its Do.",
        "While condition": "The loop goes on as long as this holds.",
        "Until condition": "The loop ends once this holds.",
        "For counter = first To last [Step size]": "A counted loop, tested before the first pass.",
        "To last": "The last value of a For's counter. It is evaluated once.",
        "Step size": "What each pass adds to a For's counter. It is evaluated once.",
        "Next [counter]": "Ends a For.",
        "Continue": "Goes to the innermost loop's test or step.",
        "Goto label": "Jumps to a label of this procedure.",
        "And": "Logical on two Booleans, where it stops early, and otherwise bit by bit.",
        "Or": "Logical on two Booleans, where it stops early, and otherwise bit by bit.",
        "Xor": "True if two Booleans differ. On numbers, the bits in which they differ.",
        "Not": "The logical opposite.",
        "Mod": "The remainder, which has the sign of the left side.",
        "True": "The Boolean 1.",
        "False": "The Boolean 0.",
    },
    Sort.TYPE: {
        "Boolean": "0 or 1. Storing any other number gives 1.",
        "Float": "A number with a fraction, in IEEE single precision.",
        "String * length": "Up to so many characters. A longer value is cut.",
        **{name: f"A whole number from {span}." for name, span in _WHOLE.items()},
        **{
            f"Persistent{name}": f"The type {name} in EEPROM, where it lasts without power."
            for name in (*_WHOLE, "Float")
        },
    },
    Sort.FUNCTION: {
        "High pin": "Makes the pin an output, and high.",
        "Low pin": "Makes the pin an output, and low.",
        "Toggle pin": "Makes the pin an output, and inverts it.",
        "In pin": "Makes the pin an input, and gives its level.",
        "Input pin": "Makes the pin an input.",
        "Output pin": "Makes the pin an output.",
        "Reverse pin": "Turns an input into an output, and an output into an input.",
        **{
            f"{name} {', '.join(filter(None, ['port', value]))}": text.format("a port")
            for name, (value, text) in _FOR_PORTS.items()
        },
        **{
            f"{name}{port} {value}".rstrip(): text.format(f"port {port}")
            for name, (value, text) in _FOR_PORTS.items()
            for port in range(3)
        },
        "Pause milliseconds": "Waits. Events run meanwhile.",
        "Pulseout pin, length": "Inverts the pin for so many times 5 us.",
        "Pulsein pin, level, variable": "Measures the next pulse, in 5 us. It gives 0 for none.",
        "RCTime pin, level, variable": "Measures how long the pin stays at that level, in 5 us.",
        "Count pin, milliseconds, variable": "Counts the rising and falling edges in that time.",
        "Pwm pin, duty, cycles": (
            "Sends cycles of 1.15 ms that are high for duty/255. Then the pin is an input."
        ),
        "Freqout pin, milliseconds, hertz": "Sends a square wave. Then the pin is low.",
        "ServoOut pin, microseconds": "From now on sends this pulse every 20 ms. 0 stops that.",
        "Button pin, on, delay, rate, counter, target, label": (
            "Jumps when a button is pressed, and repeats while it is held. "
            "With a target of 0, it jumps when the button is not pressed."
        ),
        "Debug items": "Shows the items on the console.",
        "Debugin items": "Reads each variable from the console, and shows the other items.",
        "%DEC": "Formats a number in decimal. A width may follow, as in %DEC6 or %DEC6R.",
        "%HEX": "Formats a number with all the hexadecimal digits of its type.",
        "%BIN": "Formats a number with all the bits of its type.",
        "%CHR": "Formats a number as the character of that code.",
        "%REAL": "Formats a Float with a point and up to 5 significant digits.",
        "%FLOAT": "Formats a Float with an exponent, as in 6.6667E-01.",
        "%REP": "Repeats the item, as in %REP5.",
        "BELL(sound)": "Sounds the terminal's bell.",
        "CSRX(x)": "Moves the terminal's cursor to a column, counted from 0.",
        "CSRY(y)": "Moves the terminal's cursor to a row, counted from 0.",
        "CSRXY(x, y)": "Moves the terminal's cursor to a column and a row, counted from 0.",
        "LCDCmd pin, command": "Sends an instruction to an HD44780 on seven pins from that one.",
        "LCDOut pin, command, [items]": "Sends an instruction to an HD44780, and then the items.",
        "LCDIn pin, command, [variables]": "Sends an instruction to an HD44780, then reads bytes.",
        "CheckModule()": "0 if the last module command worked, 1 for no answer, 2 if it broke off.",
        "ResetModule": "Clears and restarts every display, and turns events off.",
        "Abs(x)": "The magnitude, as a Float.",
        "Sgn(x)": "-1, 0 or 1, by the sign.",
        "Floor(x)": "Rounds down, to a Float.",
        "Ceil(x)": "Rounds up, to a Float.",
        "Sqrt(x)": "The square root.",
        "Exp(x)": "e to this power.",
        "Exp10(x)": "10 to this power.",
        "Log(x)": "The natural logarithm.",
        "Log10(x)": "The logarithm to the base 10.",
        "Sin(radians)": "The sine.",
        "Cos(radians)": "The cosine.",
        "Asin(x)": "The angle that has this sine, in radians.",
        "Acos(x)": "The angle that has this cosine, in radians.",
        "Atan(x)": "The angle that has this tangent, in radians.",
        "Atan2(y, x)": "The angle of the point (x, y), in radians.",
        "Random variable": "Replaces the variable with the next number of a fixed sequence.",
        **{f"{name}2Float(n)": f"Converts from {name} to Float." for name in _WHOLE},
        **{
            f"Float2{name}(x)": f"Rounds halves away from zero, and keeps within {span}."
            for name, span in _WHOLE.items()
        },
        "Float2String(x, string)": "Writes a Float into the string, as in +1.2345E+03.",
        "Float2RealString(x, string)": "Writes a Float into the string, as in +1234.5.",
        "String2Float(string)": "The number that the string starts with, or 0.",
        "Len(string)": "The number of characters.",
        "Left(string, count)": "Keeps only the first characters of the string.",
        "Right(string, count)": "Keeps only the last characters of the string.",
        "Mid(string, start, count)": "Keeps only that part of the string. It starts at 1.",
        "UCase(string)": "Changes the string to upper case.",
        "LCase(string)": "Changes the string to lower case.",
        "StrReverse(string)": "Turns the string back to front.",
    },
    Sort.CONSTANT: {
        "pi": "3.14159, as a Float.",
        "CR": "Ends the line. In an expression it is 13.",
        "TAB": "Sends a tab. In an expression it is 9.",
        "BKSP": "Rubs out the last character. In an expression it is 8.",
        "CLS": "Clears the screen, and goes to its top left.",
        "HOME": "Moves the cursor to the top left.",
        "CLREOL": "Clears from the cursor to the end of its line.",
        "CLREOS": "Clears from the cursor to the end of the screen.",
        "CSRU": "Moves the terminal's cursor up.",
        "CSRD": "Moves the terminal's cursor down.",
        "CSRL": "Moves the terminal's cursor left.",
        "CSRR": "Moves the terminal's cursor right.",
    },
}

MODULE_TYPES: Glossary = {
    Sort.TYPE: {
        keypad.TYPE: "A keypad of 4 by 4, whose keys are 0 to 15 along the rows.",
        **{
            name: f"A display of {rows} rows and {columns} columns, on the I2C bus."
            for name, (rows, columns) in SIZES.items()
        },
    }
}

_DISPLAY = {
    "Display(items)": "Shows the items as Debug does. It takes the codes CR, CLS and HOME.",
    "DisplayChar(code)": "Shows one character.",
    "Clear()": "Clears the display, and goes to its top left.",
    "Home()": "Moves the cursor to the top left.",
    "CR()": "Moves the cursor to the start of the next row.",
    "CursorRC(row, column)": "Moves the cursor. Both count from 1.",
    "BacklightOn([seconds])": "Lights the display for that long, or for ever.",
    "BacklightOff()": "Turns the backlight off.",
    "SetBacklight(level)": "Turns the backlight off for 0, and otherwise on.",
    **{
        f"{name}{state}()": f"Turns {what} {state.lower()}."
        for name, what in (
            ("Display", "the display"), ("Cursor", "the cursor"), ("CursorBlink", "its blinking"),
        )
        for state in ("On", "Off")
    },
}  # fmt: skip
_KEYPAD = {
    **dict.fromkeys(
        ("GetKeyID(variable)", "GetKey(variable)"),
        "Stores the key and gives 1, if one has been pressed since the last call. Otherwise 0.",
    ),
    "EnableKeypadEvent()": "Lets each press run the keypad's Event.",
    "DisableKeypadEvent()": "Stops the keypad's Event from running, as at power-up.",
    **{f"{name}()": "The Event that runs once for each press." for name in keypad.EVENTS},
}
MODULES: dict[str, Glossary] = {
    keypad.TYPE: {Sort.FUNCTION: _KEYPAD},
    **{name: {Sort.FUNCTION: _DISPLAY} for name in SIZES},
}
