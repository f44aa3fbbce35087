/* The outside world in virtual time. backends/llvm/world.ll does the same for native code. */
#include <setjmp.h>
#include <stdlib.h>
#include <string.h>

#include "vm.h"

#define ADDRESSES 0x10000

struct host host;
uint8_t host_ram[ADDRESSES];
static jmp_buf *finished;
static uint32_t *sampled;

static uint32_t request(enum request kind, uint32_t first, uint32_t second)
{
    uint32_t answer = host.world->request(kind, first, second);

    if (host.world->must_stop)
        port_halt();
    return answer;
}

void run(struct world *world, const struct machine *machine)
{
    jmp_buf exit_point;

    finished = &exit_point;
    host = (struct host){.world = world, .machine = machine, .ram = host_ram};
    sampled = calloc(machine->signal_count + 1, sizeof *sampled);
    if (!sampled)
        abort();
    if (!setjmp(exit_point)) {
        if (!vm_image_is_good())
            port_fault(FAULT_BAD_IMAGE);
        vm_fill_ram();
        vm_run();
    }
    free(sampled);
}

void port_halt(void) { longjmp(*finished, 1); }

void port_fault(uint8_t code)
{
    request(REPORT_FAULT, code, vm_pc);
    port_halt();
}

void port_clear_ram(void) { memset(host.ram, 0, ADDRESSES); }
void port_warn(uint32_t value) { request(WARN, value, vm_pc); }

static void play_cue(struct world *world, uint32_t cue)
{
    int32_t signal = world->cue_signals[cue];

    world->cue_times[cue] = world->epoch + world->now;
    if (signal < 0) {
        world->cue_values[cue] = world->signals[~signal];
    } else if (world->signals[signal] != world->cue_values[cue]) {
        world->signals[signal] = world->cue_values[cue];
        world->inputs_changed = world->has_news = 1;
    }
}

void port_catch_up(void)
{
    struct world *world = host.world;

    if (world->now >= world->deadline) {
        request(CATCH_UP, 0, 0);
        return;
    }
    world->horizon = world->deadline;
    for (; world->next_cue < world->cue_limit; world->next_cue++) {
        uint64_t due = world->cue_times[world->next_cue] - world->epoch;

        if (due > world->now) {
            world->horizon = due < world->deadline ? due : world->deadline;
            return;
        }
        play_cue(world, world->next_cue);
    }
}

uint32_t port_millis(void) { return host.world->now / 1000; }
uint32_t port_micros(void) { return host.world->now; }

static void wait(int64_t micros)
{
    struct world *world = host.world;

    if (!world->has_news && micros > 0) {
        int64_t room = world->horizon - world->now;

        world->wakes_at = world->now + micros;
        world->now += micros < room ? micros : room;
        if (world->now >= world->horizon)
            port_catch_up();
        world->wakes_at = 0;
    }
    world->has_news = 0;
}

void port_wait_millis(uint16_t deadline)
{
    wait((int16_t)(deadline - port_millis()) * 1000 - (int64_t)(host.world->now % 1000));
}

void port_wait_micros(uint32_t deadline) { wait((int32_t)(deadline - port_micros())); }
void port_idle(void) { wait(INT64_MAX); }

static void enqueue(uint32_t channel, uint32_t value)
{
    struct world *world = host.world;

    world->queue[world->queued++] = (struct event){world->now, channel, value};
    if (world->queued >= world->queue_limit)
        request(CATCH_UP, 0, 0);
}

static void check_signal(uint16_t signal)
{
    if (signal >= host.machine->signal_count)
        port_fault(FAULT_BAD_INSTRUCTION);
}

uint8_t port_sample(void)
{
    if (!host.world->inputs_changed)
        return 0;
    host.world->inputs_changed = 0;
    memcpy(sampled, host.world->signals, host.machine->signal_count * sizeof *sampled);
    return 1;
}

uint32_t port_input(uint16_t signal)
{
    check_signal(signal);
    return sampled[signal];
}

void port_output(uint16_t signal, uint32_t value)
{
    check_signal(signal);
    if (host.world->signals[signal] != value) {
        host.world->signals[signal] = value;
        enqueue(signal, value);
    }
}

/* An image for the host has signals, not pins. */
void port_gpio_write(uint8_t port, uint8_t mask, uint8_t level)
{
    (void)port, (void)mask, (void)level;
    port_fault(FAULT_BAD_INSTRUCTION);
}

void port_console_put(uint8_t character) { enqueue(CONSOLE_CHANNEL, character); }
void port_console_baud(uint16_t hundreds) { request(CONSOLE_BAUD, hundreds, 0); }

uint16_t port_console_get(void)
{
    return host.world->console_waiting ? request(CONSOLE_GET, 0, 0) : UINT16_MAX;
}

uint8_t port_eeprom_read(uint16_t address) { return request(EEPROM_READ, address, 0); }
void port_eeprom_write(uint16_t address, uint8_t value) { request(EEPROM_WRITE, address, value); }

void port_i2c_start(void) { request(I2C_START, 0, 0); }
void port_i2c_stop(void) { request(I2C_STOP, 0, 0); }
uint8_t port_i2c_write(uint8_t value) { return request(I2C_WRITE, value, 0); }
uint8_t port_i2c_read(uint8_t acknowledge) { return request(I2C_READ, acknowledge, 0); }
