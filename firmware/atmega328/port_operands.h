/* The handlers' vocabulary, specialised by width.
 *
 * A handler is a function that is jumped to and jumps on. While it runs, Z is the program counter,
 * since only Z reads flash. Y's high byte always names the near page, so a slot operand is
 * fetched straight into its low byte. Handlers must need no stack frame; the build checks that.
 */
#ifndef PORT_OPERANDS_H
#define PORT_OPERANDS_H

#include "board.h"

register uint16_t slot __asm__("r28");

#define JOIN_NOW(first, second) first##second
#define JOIN(first, second) JOIN_NOW(first, second)
#define BY_WIDTH(name) JOIN(name##_, WIDTH)

typedef uint8_t unsigned_1;
typedef uint16_t unsigned_2;
typedef uint32_t unsigned_4;
typedef int8_t signed_1;
typedef int16_t signed_2;
typedef int32_t signed_4;
#define UNSIGNED BY_WIDTH(unsigned)
#define SIGNED BY_WIDTH(signed)

#define HANDLER __attribute__((OS_task, noreturn))
#define OP(name) OP_AS(BY_WIDTH(op_##name), BY_WIDTH(do_##name))
#define BODY(name)                                                                          \
    static inline __attribute__((always_inline, noreturn)) void name(                       \
        uint16_t pc, UNSIGNED a __attribute__((unused)), UNSIGNED b __attribute__((unused)), \
        uint8_t byte __attribute__((unused)), uint16_t word __attribute__((unused)))
#define OP_AS(handler, body)                                  \
    BODY(body);                                               \
    HANDLER void handler(void) { body(vm_pc, 0, 0, 0, 0); }   \
    BODY(body)

#define PC pc
#define ASM __asm__ __volatile__
#define LEAVE(label) do { ASM("rjmp " label : : "z"(pc) : "memory"); __builtin_unreachable(); } while (0)
#define NEXT LEAVE("vm_next")
#define JUMP_IF(condition) do { if (condition) LEAVE("vm_jump"); LEAVE("vm_skip"); } while (0)
#define GO_TO_WORD() pc = word; LEAVE("vm_arrive")
#define FAULT(code) do { vm_pc = pc; port_fault(code); __builtin_unreachable(); } while (0)

/* For what the compiler calls, and what would take more room inline than it saves time. */
#define AROUND_CALL(statement) do { vm_pc = pc; statement; pc = vm_pc; } while (0)
#define RUN_SERVICE() AROUND_CALL(run_service())

#define FETCH_1(to) ASM("lpm %0, Z+" : "=r"(to), "+z"(pc))
#define FETCH_2(to) ASM("lpm %A0, Z+\n lpm %B0, Z+" : "=r"(to), "+z"(pc))
#define LOAD_1(to) ASM("lpm r28, Z+\n ld %0, Y" : "=r"(to), "+z"(pc))
#define LOAD_2(to) ASM("lpm r28, Z+\n ld %A0, Y\n ldd %B0, Y+1" : "=r"(to), "+z"(pc))
#define STORE_BACK_1() ASM("st Y, %0" : : "r"(a))
#define STORE_BACK_2() ASM("st Y, %A0\n std Y+1, %B0" : : "r"(a))
#define STORE_1() ASM("lpm r28, Z+\n st Y, %1" : "+z"(pc) : "r"(a))
#define STORE_2() ASM("lpm r28, Z+\n st Y, %A1\n std Y+1, %B1" : "+z"(pc) : "r"(a))

/* Four-byte operands pass through subroutines, with `a` in r22 to r25 and `b` in r18 to r21. */
#define REGISTER_a "r22"
#define REGISTER_b "r18"
#define GET_4(routine, to)                                  \
    do {                                                    \
        register uint32_t held __asm__(REGISTER_##to);      \
        ASM("rcall " routine #to : "=r"(held), "+z"(pc));   \
        to = held;                                          \
    } while (0)
#define PUT_4(instruction)                                  \
    do {                                                    \
        register uint32_t held __asm__(REGISTER_a) = a;     \
        ASM(instruction : "+z"(pc) : "r"(held));            \
    } while (0)
#define FETCH_4(to) GET_4("vm_constant_", to)
#define LOAD_4(to) GET_4("vm_load_", to)
/* No four-byte handler does anything after its store, so that goes on to the next itself. */
#define STORE_4() do { PUT_4("rjmp vm_store"); __builtin_unreachable(); } while (0)
#define STORE_BACK_4() do { PUT_4("rjmp vm_store_back"); __builtin_unreachable(); } while (0)

#define FETCH_BYTE() FETCH_1(byte)
#define FETCH_WORD() FETCH_2(word)
#define ADD_BASE() ASM("lpm r0, Z+\n add %A0, r0\n lpm r0, Z+\n adc %B0, r0" : "+r"(word), "+z"(pc))
#define CONSTANT(which) BY_WIDTH(FETCH)(which)
#define LOAD(which) BY_WIDTH(LOAD)(which)
#define LOAD_BYTE() LOAD_1(byte)
#define LOAD_WORD() LOAD_2(word)
#define STORE() BY_WIDTH(STORE)()
#define STORE_BACK() BY_WIDTH(STORE_BACK)()

/* These step X past the bytes, which suits the stack too. */
#define GET_RAM_1 "ld %A0, X+"
#define GET_RAM_2 GET_RAM_1 "\n ld %B0, X+"
#define GET_RAM_4 GET_RAM_2 "\n ld %C0, X+\n ld %D0, X+"
#define PUT_RAM_1 "st X+, %A1"
#define PUT_RAM_2 PUT_RAM_1 "\n st X+, %B1"
#define PUT_RAM_4 PUT_RAM_2 "\n st X+, %C1\n st X+, %D1"
#define POP_RAM_1 "ld %A0, -X"
#define POP_RAM_2 "ld %B0, -X\n" POP_RAM_1
#define POP_RAM_4 "ld %D0, -X\n ld %C0, -X\n" POP_RAM_2

#define READ() ASM(BY_WIDTH(GET_RAM) : "=r"(a), "+x"(word))
#define WRITE() ASM(BY_WIDTH(PUT_RAM) : "+x"(word) : "r"(a))
#define PUSH() do { word = vm_sp; WRITE(); vm_sp = word; } while (0)
#define POP() do { word = vm_sp; ASM(BY_WIDTH(POP_RAM) : "=r"(a), "+x"(word)); vm_sp = word; } while (0)
#define PUSH_PC() do { uint16_t top = vm_sp; ASM(PUT_RAM_2 : "+x"(top) : "z"(pc)); vm_sp = top; } while (0)
#define POP_PC() do { word = vm_sp; ASM(POP_RAM_2 : "=z"(pc), "+x"(word)); vm_sp = word; } while (0)

/* Only the first byte is checked: the chip has nothing just beyond its RAM to harm. */
#define IS_IN_RAM() ((uint8_t)((word >> 8) - (RAM_START >> 8)) < (RAM_BYTES >> 8))
#define WRITE_CHECKED() do { if (!IS_IN_RAM()) LEAVE("vm_bad_address"); WRITE(); } while (0)
/* A load from anywhere else is finished by vm_load_constant, as all loads end in a store. */
#define READ_CHECKED()                                                                 \
    do {                                                                               \
        if (!IS_IN_RAM()) {                                                            \
            ASM("ldi r18, %2\n rjmp vm_load_constant" : : "z"(pc), "x"(word), "M"(WIDTH)); \
            __builtin_unreachable();                                                   \
        }                                                                              \
        READ();                                                                        \
    } while (0)

#define WRAP()
#define SIGNED_BYTE(which) which = (int8_t)byte
#define SIGNED_WORD() a = (int16_t)word
#define IS_LESS_SIGNED() ((SIGNED)a < (SIGNED)b)

#define SHIFT_LEFT_1 "lsl %A0"
#define SHIFT_LEFT_2 SHIFT_LEFT_1 "\n rol %B0"
#define SHIFT_RIGHT_1(first) first " %A0"
#define SHIFT_RIGHT_2(first) first " %B0\n ror %A0"
#define SHIFT_LOOP(step) ASM("rjmp 2f\n1: " step "\n2: subi %1, 1\n brcc 1b" : "+r"(a), "+d"(byte))
#define SHIFT_1(inline_step, routine) SHIFT_LOOP(inline_step)
#define SHIFT_2(inline_step, routine) SHIFT_LOOP(inline_step)
#define SHIFT_4(inline_step, routine)                       \
    do {                                                    \
        register uint8_t count __asm__(REGISTER_b) = byte;  \
        register uint32_t held __asm__(REGISTER_a) = a;     \
        ASM("rjmp " routine : : "z"(pc), "r"(held), "r"(count)); \
        __builtin_unreachable();                            \
    } while (0)
#define SHIFT_LEFT() BY_WIDTH(SHIFT)(BY_WIDTH(SHIFT_LEFT), "vm_shift_left")
#define SHIFT_RIGHT() BY_WIDTH(SHIFT)(BY_WIDTH(SHIFT_RIGHT)("lsr"), "vm_shift_right")
#define SHIFT_SIGNED() BY_WIDTH(SHIFT)(BY_WIDTH(SHIFT_RIGHT)("asr"), "vm_shift_signed")

#define MULTIPLY_1() a *= b
#define MULTIPLY_2() a *= b
#define MULTIPLY_4() AROUND_CALL(a *= b)
#define MULTIPLY() BY_WIDTH(MULTIPLY)()

/* One routine serves all widths. It takes its operands in the top bytes, where the sign is. */
#define DIVIDE()                                                                              \
    do {                                                                                      \
        register uint32_t held __asm__(REGISTER_a) = (uint32_t)a << (32 - 8 * WIDTH);         \
        register uint32_t divisor __asm__(REGISTER_b) = (uint32_t)b << (32 - 8 * WIDTH);      \
        register uint8_t mode __asm__("r26") = byte;                                          \
        ASM("ldi r27, %4\n rcall vm_divide"                                                   \
            : "+r"(held), "+r"(divisor) : "z"(pc), "r"(mode), "M"(WIDTH)                      \
            : "r8", "r9", "r10", "r11", "r16", "r17", "r27");                                 \
        a = held;                                                                             \
    } while (0)

#define GPIO_SET(port, mask) gpio_set(port, mask)
#define GPIO_CLEAR(port, mask) gpio_clear(port, mask)

/* The same operands for code that is not a handler, where the program counter is vm_pc. */

#define OUTSIDE_HANDLER static __attribute__((noinline))
#define OPERAND_READER(name, type, get) \
    OUTSIDE_HANDLER type name(void) { uint16_t pc = vm_pc; type a; get(a); vm_pc = pc; return a; }
OPERAND_READER(fetch_byte, uint8_t, FETCH_1)
OPERAND_READER(fetch_word, uint16_t, FETCH_2)
OPERAND_READER(load_byte, uint8_t, LOAD_1)
OPERAND_READER(load_word, uint16_t, LOAD_2)
OPERAND_READER(load_long, uint32_t, LOAD_4)

OUTSIDE_HANDLER void store_byte(uint8_t a) { uint16_t pc = vm_pc; STORE_1(); vm_pc = pc; }
OUTSIDE_HANDLER void store_word(uint16_t a) { uint16_t pc = vm_pc; STORE_2(); vm_pc = pc; }

OUTSIDE_HANDLER void store_long(uint32_t a)
{
    store_word(a);
    ASM("std Y+2, %C0\n std Y+3, %D0" : : "r"(a));
}

static uint8_t *ram_pointer;
#define POINT_AT(address) ram_pointer = (uint8_t *)(address)
#define WRITE_NEXT(value) *ram_pointer++ = (value)

#endif
