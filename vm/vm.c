/* The virtual machine: checks an image, prepares RAM, and runs it.
 *
 * This file names no chip. A port supplies "port.h"; docs/architecture.md lists what it must hold.
 * The code keeps to what SDCC's PIC compiler gets right: one operation in a statement, no function
 * pointers, no recursion, and memory reached only through the port.
 */
#include "vm.h"

#include "crc.h"

#if defined PORT_SPECIALISES_WIDTHS || defined PORT_DISPATCHES
#include "port_operands.h"
#else
#include "any_width.h"
#endif

uint8_t vm_header_byte(uint8_t offset)
{
    uint16_t address = CODE_ORIGIN;

    address += offset;
    return port_code_byte(address);
}

uint16_t vm_header_word(uint8_t offset)
{
    word_bytes field;

    field.bytes[0] = vm_header_byte(offset);
    offset++;
    field.bytes[1] = vm_header_byte(offset);
    return field.whole;
}

uint8_t vm_image_is_good(void)
{
    uint16_t left = vm_header_word(HEADER_LENGTH);
    word_bytes crc;

    if (vm_header_byte(HEADER_VERSION) != FORMAT_VERSION)
        return 0;
    if (vm_header_byte(HEADER_FIRMWARE) != FIRMWARE_ID)
        return 0;
    if (left < HEADER_SIZE || left > CODE_BYTES)
        return 0;
    if (vm_header_word(HEADER_RAM_NEEDED) > RAM_BYTES)
        return 0;
    crc.whole = CRC_START;
    vm_pc = CODE_ORIGIN + HEADER_CHECKED_FROM;
    for (left -= HEADER_CHECKED_FROM; left; left--) {
        uint8_t fetched = fetch_byte();

        CRC_ADD(crc, fetched);
    }
    return crc.whole == vm_header_word(HEADER_CRC);
}

void vm_fill_ram(void)
{
    uint8_t count;

    port_clear_ram();
    vm_pc = vm_header_word(HEADER_DATA);
    while ((count = fetch_byte()) != 0) {
        uint16_t address = fetch_word();

        do {
            uint8_t fetched = fetch_byte();

            POINT_AT(address);
            WRITE_NEXT(fetched);
            address++;
        } while (--count);
    }
}

static void restart(void)
{
    vm_sp = vm_header_word(HEADER_STACK);
    vm_stack_limit = vm_header_word(HEADER_STACK_LIMIT);
    vm_pc = vm_header_word(HEADER_ENTRY);
}

#include "services.h"

#ifdef PORT_SPECIALISES_WIDTHS

#define WIDTH 1
#include "handlers.h"
#undef WIDTH
#define WIDTH 2
#include "handlers.h"
#undef WIDTH
#define WIDTH 4
#include "handlers.h"
#undef WIDTH

#include "port_dispatch.h"

void vm_run(void)
{
    restart();
    START_DISPATCH();
}

#elif defined PORT_DISPATCHES

/* Each handler is a function for all widths, which the port calls. */
#include "handlers.h"

void vm_run(void)
{
    restart();
    START_DISPATCH();
}

#else

void vm_run(void)
{
    restart();
    for (;;) {
        BEFORE_INSTRUCTION();
        decode();
        switch (byte) {
#include "handlers.h"
        default:
            port_fault(FAULT_BAD_INSTRUCTION);
        }
    }
}

#endif
