/* A second VM, which can be left between any two instructions and taken up again. */
#include <setjmp.h>
#include <string.h>

#define vm_header_byte follower_header_byte
#define vm_header_word follower_header_word
#define vm_image_is_good follower_image_is_good
#define vm_fill_ram follower_fill_ram
#define vm_run follower_start

#include "pair.h"

#include "exchanges.h"

struct host follower;
static struct host paused;
static struct exchange awaited;
static uint32_t is_waiting, has_started, must_resume, instructions_left;
static jmp_buf abandoned;

/* The instruction ends with a result of 0, which `follower_answer` replaces. */
static uint32_t ask_for(struct exchange wanted)
{
    if (!is_needless(wanted, host.world)) {
        awaited = wanted;
        is_waiting = 1;
    }
    if (wanted.service == SERVICE_FAULT)
        longjmp(abandoned, 1);
    return 0;
}

static void warn(uint32_t value)
{
    if (pair.site_at[follower.pc])
        pass_mark(pair.site_at[follower.pc], value);
    else if (pair.mode == FOLLOWER_LEADS)
        do_exchange((struct exchange){SERVICE_WARN, value, 0});
}

#define host follower
#define EXCHANGE ask_for
#define READINGS pair.follower_readings
#define port_warn warn
#define port_clear_ram() memset(pair.ram, 0, ADDRESSES)
#undef WRITE_NEXT
#define WRITE_NEXT(value) (pair.is_unset[host.pointer] = 0, host.ram[host.pointer++] = (value))
#undef BEFORE_INSTRUCTION
#define BEFORE_INSTRUCTION()                \
    if (must_resume)                        \
        follower = paused, must_resume = 0; \
    if (is_waiting || !instructions_left--) \
        return

#include "vm.c"

#undef host

void follower_reset(void)
{
    follower = (struct host){.machine = pair.machine, .ram = pair.ram};
    memset(pair.is_unset, 0, ADDRESSES);
    vm_fill_ram();
    is_waiting = has_started = 0;
}

const struct exchange *follower_run(uint32_t instructions)
{
    if (!is_waiting) {
        paused = follower;
        must_resume = has_started;
        has_started = 1;
        instructions_left = instructions;
        if (!setjmp(abandoned))
            follower_start();
    }
    return is_waiting ? &awaited : NULL;
}

void follower_answer(uint32_t answer)
{
    switch (awaited.service) {
    case SERVICE_SAMPLE:
    case SERVICE_MILLIS:
    case SERVICE_MICROS:
    case SERVICE_CONSOLE_GET:
    case SERVICE_EEPROM_READ:
    case SERVICE_I2C_WRITE:
    case SERVICE_I2C_READ:
        a = answer;
        store_back();
    }
    is_waiting = 0;
}
