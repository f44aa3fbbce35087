/* Puts the dispatch table amid the handlers, where a relative jump reaches them all. */
SECTIONS
{
    .text : {
        KEEP(*(.vectors))
        *(.progmem.data*)
        /* While an upload has the first page erased, the chip slides through it, and stops here.
         * An erased word may skip the next, so there are two jumps to themselves. */
        . = 0x80;
        LONG(0xCFFFCFFF)
        *(.progmem*)
        . = ALIGN(2);
        KEEP(*(SORT(.init*)))
        *(.text.op_[!S]*_4 .text.op_S[!T]*_4)  /* as many as fill the gap before the table */
        . = ALIGN(512);
        KEEP(*(.dispatch))
        *(.text.op_*)
        *(.text .text.* .fini*)
    }
    .bss 0x800100 (NOLOAD) : {
        __bss_start = .;
        *(.bss .bss.* COMMON)
        __bss_end = .;
    }
    .data : { *(.data .data.* .rodata .rodata.*) }
}

/* The C stack grows down from the program's RAM. */
__stack = 0x8001FF;

ASSERT(SIZEOF(.data) == 0, "variables are only cleared, so none may have an initial value")
ASSERT(SIZEOF(.text) <= 0x2000, "the firmware runs into the image")
ASSERT(__bss_end <= 0x8001FF - 96, "the C stack has too little room")
