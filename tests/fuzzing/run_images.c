/* Runs each image of standard input for a short while, and prints its fault's number, or 0.
 *
 * Everything that the VM is handed is allocated at its exact size, so that ASan sees any overrun.
 */
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "world.h"

#define MICROS_PER_TURN 1000
#define TURNS 20

static struct world *world;
static uint32_t signal_count, turns, fault;

static uint32_t answer(uint32_t kind, uint32_t first, uint32_t second)
{
    for (; world->queued; world->queued--) {
        uint32_t channel = world->queue[world->queued - 1].channel;

        if (channel >= signal_count && channel != CONSOLE_CHANNEL)
            abort();
    }
    if (kind == REPORT_FAULT)
        fault = first;
    if (kind == CATCH_UP) {
        world->horizon = world->now + MICROS_PER_TURN;
        world->inputs_changed = world->console_waiting = 1;
        world->must_stop = ++turns > TURNS;
    }
    return first ^ second;
}

static void read_exactly(void *to, size_t size)
{
    if (fread(to, 1, size, stdin) != size)
        abort();
}

static uint32_t read_number(void)
{
    uint32_t number;

    read_exactly(&number, sizeof number);
    return number;
}

static int read_machine(struct machine *machine)
{
    memset(machine, 0, sizeof *machine);
    if (!fread(machine, offsetof(struct machine, code), 1, stdin))
        return 0;
    for (uint32_t pieces = read_number(); pieces; pieces--) {
        uint32_t start = read_number();

        memset(machine->is_ram + start, 1, read_number());
    }
    read_exactly(machine->code + machine->code_origin, read_number());
    return 1;
}

int main(void)
{
    struct machine *machine = malloc(sizeof *machine);

    while (read_machine(machine)) {
        signal_count = machine->signal_count;
        turns = fault = 0;
        world = calloc(1, sizeof *world);
        world->request = answer;
        world->queue_limit = QUEUE_LENGTH;
        world->signals = calloc(signal_count, sizeof *world->signals);
        run(world, machine);
        printf("%u\n", fault);
        free(world->signals);
        free(world);
    }
    free(machine);
    return 0;
}
