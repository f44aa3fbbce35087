/* Threaded dispatch, and the routines that the handlers share. */
#ifndef PORT_DISPATCH_H
#define PORT_DISPATCH_H

#define TEXT_NOW(value) #value
#define TEXT(value) TEXT_NOW(value)

#define TABLE_ENTRY(name, width) "rjmp op_" #name "_" #width "\n"
#define UNUSED_ENTRY "rjmp vm_bad_instruction\n"

#define FOUR(instruction, first) \
    ".irp byte, 0, 1, 2, 3\n" instruction " " #first " + \\byte, "

#define NEGATE(d, c, b, a)                                        \
    "com r" #d "\n com r" #c "\n com r" #b "\n neg r" #a "\n"     \
    "sbci r" #b ", -1\n sbci r" #c ", -1\n sbci r" #d ", -1\n"

/* The table has an entry for each opcode byte, and starts on a boundary of 256 words so that the
 * byte is the low half of its address. The linker script puts it amid the handlers. */
__asm__(".section .dispatch, \"ax\"\n"
        "vm_table:\n" EVERY_OPCODE(TABLE_ENTRY, UNUSED_ENTRY)

        "vm_jump:\n"
        "   lpm r24, Z+\n"
        "   add r30, r24\n"
        "   adc r31, r1\n"
        "   sbrc r24, 7\n"
        "   dec r31\n"
        "vm_arrive:\n"
        "   wdr\n"
        "vm_next:\n"
        "   lpm r24, Z+\n"
        "   movw r2, r30\n"
        "   mov r30, r24\n"
        "   ldi r31, pm_hi8(vm_table)\n"
        "   ijmp\n"

        "vm_skip:\n"
        "   adiw r30, 1\n"
        "   lpm r24, Z+\n"
        "   movw r2, r30\n"
        "   mov r30, r24\n"
        "   ldi r31, pm_hi8(vm_table)\n"
        "   ijmp\n"

        "vm_load_a:\n"
        "   lpm r28, Z+\n" FOUR("ldd", 22) "Y + \\byte\n.endr\n"
        "   ret\n"
        "vm_load_b:\n"
        "   lpm r28, Z+\n" FOUR("ldd", 18) "Y + \\byte\n.endr\n"
        "   ret\n"
        "vm_constant_a:\n" FOUR("lpm", 22) "Z+\n.endr\n"
        "   ret\n"
        "vm_constant_b:\n" FOUR("lpm", 18) "Z+\n.endr\n"
        "   ret\n"

        /* The shifts move whole bytes first. They end by storing, as their handlers would. */
        "1: mov r25, r24\n mov r24, r23\n mov r23, r22\n clr r22\n"
        "vm_shift_left:\n"
        "   subi r18, 8\n brcc 1b\n subi r18, -8\n breq vm_store\n"
        "2: lsl r22\n rol r23\n rol r24\n rol r25\n dec r18\n brne 2b\n"
        "   rjmp vm_store\n"
        "vm_shift_signed:\n"
        "   mov r19, r25\n lsl r19\n sbc r19, r19\n"
        "   rjmp 2f\n"
        "vm_shift_right:\n"
        "   clr r19\n"
        "   rjmp 2f\n"
        "1: mov r22, r23\n mov r23, r24\n mov r24, r25\n mov r25, r19\n"
        "2: subi r18, 8\n brcc 1b\n subi r18, -8\n breq vm_store\n"
        "3: asr r19\n ror r25\n ror r24\n ror r23\n ror r22\n dec r18\n brne 3b\n"
        "vm_store:\n"
        "   lpm r28, Z+\n"
        "vm_store_back:\n"
        "   st Y, r22\n std Y+1, r23\n std Y+2, r24\n std Y+3, r25\n"
        "   rjmp vm_next\n"

        /* r26 is the mode and r27 the width. r16 gets the result's sign, r8 up the remainder. */
        "vm_divide:\n"
        "   cp r18, r1\n cpc r19, r1\n cpc r20, r1\n cpc r21, r1\n"
        "   brne 1f\n"
        "   ldi r24, " TEXT(FAULT_DIVISION_BY_ZERO) "\n"
        "   rjmp vm_fault\n"
        "1: clr r16\n ldi r17, 32\n"
        "   sbrs r26, 0\n rjmp 3f\n"
        "   mov r16, r25\n rcall vm_apply_sign\n"
        "   sbrs r26, 1\n eor r16, r21\n"
        "   sbrs r21, 7\n rjmp 3f\n" NEGATE(21, 20, 19, 18)
        "   rjmp 3f\n"
        "2: mov r18, r19\n mov r19, r20\n mov r20, r21\n clr r21\n subi r17, 8\n inc r27\n"
        "3: sbrs r27, 2\n rjmp 2b\n"
        "   clr r8\n clr r9\n movw r10, r8\n"
        "4: lsl r22\n rol r23\n rol r24\n rol r25\n rol r8\n rol r9\n rol r10\n rol r11\n"
        "   cp r8, r18\n cpc r9, r19\n cpc r10, r20\n cpc r11, r21\n brcs 5f\n"
        "   sub r8, r18\n sbc r9, r19\n sbc r10, r20\n sbc r11, r21\n inc r22\n"
        "5: dec r17\n brne 4b\n"
        "   sbrs r26, 1\n rjmp vm_apply_sign\n"
        "   movw r22, r8\n movw r24, r10\n"
        "vm_apply_sign:\n"
        "   sbrs r16, 7\n ret\n" NEGATE(25, 24, 23, 22)
        "   ret\n"

        /* Copies r18 bytes from the constant that X points to into the last operand. */
        "vm_load_constant:\n"
        "   subi r27, 0x80\n"
        "   brcs vm_bad_address\n"
        "   lpm r28, Z+\n"
        "   movw r2, r30\n"
        "   movw r30, r26\n"
        "   movw r26, r28\n"
        "1: lpm r0, Z+\n st X+, r0\n dec r18\n brne 1b\n"
        "   movw r30, r2\n"
        "   rjmp vm_next\n"

        "vm_bad_address:\n"
        "   ldi r24, " TEXT(FAULT_BAD_ADDRESS) "\n"
        "vm_fault:\n"
        "   movw r2, r30\n"
        "   jmp port_fault\n"
        "vm_bad_instruction:\n"
        "   ldi r24, " TEXT(FAULT_BAD_INSTRUCTION) "\n"
        "   jmp port_fault\n"
        ".text\n");

#define START_DISPATCH()                                                  \
    do {                                                                  \
        ASM("ldi r29, hi8(%1)\n jmp vm_next" : : "z"(vm_pc), "i"(RAM_START)); \
        __builtin_unreachable();                                          \
    } while (0)

#endif
