/* What a port calls, in this order, to run the image. */
#ifndef VM_H
#define VM_H

#include <stdint.h>

#include "bytecode.h"

/* All targets are little-endian. A union takes a number apart without a shift. */
typedef union {
    uint16_t whole;
    uint8_t bytes[2];
} word_bytes;

typedef union {
    uint32_t whole;
    uint8_t bytes[4];
} long_bytes;

#include "port.h"

uint8_t vm_image_is_good(void);
uint8_t vm_header_byte(uint8_t offset);
uint16_t vm_header_word(uint8_t offset);
void vm_fill_ram(void);
/* Ends only through port_halt or port_fault. */
void vm_run(void);

#endif
