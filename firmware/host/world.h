/* What the VM shares with the simulator around it. backends/world.py describes each field. */
#ifndef WORLD_H
#define WORLD_H

#include <stdint.h>

#define QUEUE_LENGTH 4096
#define CONSOLE_CHANNEL 0xFFFF

enum request {
    CATCH_UP,
    REPORT_FAULT,
    WARN,
    CONSOLE_GET,
    CONSOLE_BAUD,
    EEPROM_READ,
    EEPROM_WRITE,
    I2C_START,
    I2C_STOP,
    I2C_WRITE,
    I2C_READ
};

struct event {
    uint64_t time;
    uint32_t channel, value;
};

struct world {
    uint64_t now, horizon;
    uint32_t (*request)(uint32_t kind, uint32_t first, uint32_t second);
    uint32_t *signals;
    uint32_t queued, queue_limit;
    uint8_t inputs_changed, has_news, console_waiting, must_stop;
    struct event queue[QUEUE_LENGTH];
    uint64_t deadline, epoch;
    uint32_t next_cue, cue_limit;
    uint64_t *cue_times;
    const int32_t *cue_signals;
    uint32_t *cue_values;
    uint64_t wakes_at;
};

/* The memory map of the target that the image was made for. */
struct machine {
    uint32_t firmware_id, code_origin, code_bytes, ram_bytes, near_page, signal_count;
    uint8_t code[0x10000];
    uint8_t is_ram[0x10000];
};

/* The simulator reads the program's variables here. */
__attribute__((visibility("default")))
extern uint8_t host_ram[0x10000];

/* Returns when the program halts or faults, or the simulator stops it. */
__attribute__((visibility("default")))
void run(struct world *world, const struct machine *machine);

#endif
