"""The name of each kind of warning, by which users switch it off. docs/warnings.md explains them.

A name is part of the command line, so it never changes once it is released.
"""

from enum import StrEnum


class Trap(StrEnum):
    # In several languages
    CERTAIN_FAULT = "certain-fault"
    DOES_NOT_FIT = "does-not-fit"
    CONSTANT_COMPARISON = "constant-comparison"
    PRECEDENCE = "precedence"
    NO_RESULT = "no-result"
    LOOP_NEVER_RUNS = "loop-never-runs"
    NOT_AN_OUTPUT = "not-an-output"
    NEVER_SET = "never-set"
    REDEFINED = "redefined"
    UNUSED_ARGUMENT = "unused-argument"
    CONVERSION = "conversion"
    REQUESTED = "requested"

    # PIC Logo
    NOTHING_STARTS = "nothing-starts"
    PIC_REGISTER = "pic-register"
    PRINT_OF_STRING = "print-of-string"
    WHEN_ENDS = "when-ends"

    # immediate C and its C
    RESERVED_NAME = "reserved-name"
    PULSE_NEVER_SHOWS = "pulse-never-shows"
    BIT_OPERATOR = "bit-operator"
    INDEX_OVERFLOW = "index-overflow"
    FORMAT = "format"
    NO_SYSTEM = "no-system"
    ASSIGNMENT_IN_CONDITION = "assignment-in-condition"
    NO_EFFECT = "no-effect"
    ATTRIBUTE = "attribute"

    # uTile
    BIT_STACK = "bit-stack"
    CHANGED_TIMER = "changed-timer"

    # Macro Control
    NEVER_ACTIVATED = "never-activated"
    OCTAL_TIME = "octal-time"
    STALE_CODES = "stale-codes"

    # innoBASIC
    MIXED_SIGNS = "mixed-signs"
    NEVER_ENABLED = "never-enabled"
    LABEL_NOT_CALL = "label-not-call"
    REPEATED_CASE = "repeated-case"
    OUT_OF_TUNE = "out-of-tune"
    SERVO_GAP = "servo-gap"

    # Of a board
    DEEP_RECURSION = "deep-recursion"
    UNKNOWN_SIGNAL = "unknown-signal"
    FIXED_BAUD = "fixed-baud"
    PIN_TAKEN = "pin-taken"
    ABSENT_PIN = "absent-pin"
    LED_PIN = "led-pin"
    UNGUARDED = "unguarded"
    LEFT_OUT = "left-out"
    SHORT_PULSE = "short-pulse"
    SLOW_BOARD = "slow-board"
    CANNOT_BUILD = "cannot-build"

    # Of a command
    IGNORED_OPTION = "ignored-option"
    OPEN_PORT = "open-port"

    # Of a proof
    EMPTY_CLAIM = "empty-claim"

    # Of a run
    RUN_TIME = "run-time"
    CONSOLE_OVERRUN = "console-overrun"
    EEPROM_WEAR = "eeprom-wear"
    PART_MISUSED = "part-misused"
    NOT_JUDGED = "not-judged"
