/* The VM on the host, for `polyc sim --engine vm`. It takes on any target's memory map.
 *
 * Code and RAM are arrays that span all 16-bit addresses, so no bytecode can reach outside them.
 */
#ifndef PORT_H
#define PORT_H

#include "world.h"

#define PORT_HAS_SIGNALS

extern struct host {
    struct world *world;
    const struct machine *machine;
    uint8_t *ram;
    uint16_t pc, sp, stack_limit, pointer, steps;
} host;

#define vm_pc host.pc
#define vm_sp host.sp
#define vm_stack_limit host.stack_limit

#define FIRMWARE_ID host.machine->firmware_id
#define CODE_ORIGIN host.machine->code_origin
#define CODE_BYTES host.machine->code_bytes
#define RAM_BYTES host.machine->ram_bytes

#define port_code_byte(address) host.machine->code[(uint16_t)(address)]
#define POINT_AT(address) host.pointer = (address)
#define POINT_AT_SLOT(slot) host.pointer = host.machine->near_page | (slot)
#define READ_NEXT() host.ram[host.pointer++]
#define WRITE_NEXT(value) host.ram[host.pointer++] = (value)
#define IS_IN_RAM(address, width) host.machine->is_ram[address]

void port_catch_up(void);

/* Four instructions take a microsecond, which no chip can match. */
#define BEFORE_INSTRUCTION() \
    if (!(++host.steps % 4) && ++host.world->now >= host.world->horizon) port_catch_up()
#define STILL_ALIVE()

#include "drivers.h"

#endif
