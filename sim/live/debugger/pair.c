/* Keeps the two VMs in step, and reports the points that the debugger has asked for.
 *
 * Nothing that it asks for changes the order of events, so a point's number names it in every run.
 */
#include <string.h>

#include "pair.h"

#define INSTRUCTIONS_IN_A_TURN 48 /* To the leader's 16, which do about as much. */
#define INSTRUCTIONS_IN_A_MICROSECOND 4
#define MOST_TURNS_WITHOUT_PAUSE 256
#define MOST_TURNS_BEFORE_A_FAULT 100000

struct pair pair;
static uint32_t turns_without_pause;
static uint64_t last_exchange_time;

void power_up(void)
{
    pair.mode = IN_STEP;
    pair.frame_count = pair.last_site = 0;
    turns_without_pause = last_exchange_time = 0;
    follower_reset();
}

static int has_changed(void)
{
    int any = 0;

    for (const struct watch *each = pair.watches; each < pair.watches + pair.watch_count; each++) {
        if (memcmp(each->copy, each->bytes, each->size)) {
            memcpy(each->copy, each->bytes, each->size);
            any = 1;
        }
    }
    return any;
}

static void report(uint32_t reasons)
{
    pair.report(reasons);
    if (host.world->must_stop)
        port_halt();
}

void reach_point(uint32_t reasons)
{
    const struct world *world = host.world;

    if (++pair.points >= pair.due_point)
        reasons |= IS_DUE;
    if (reasons & MAY_PAUSE) {
        turns_without_pause = 0;
        if (pair.points >= pair.pause_point || world->now >= pair.pause_time)
            reasons |= IS_DUE;
    }
    if ((reasons & HAS_MET && pair.awaits_meeting) || (reasons & IS_IDLE && pair.reports_steps))
        reasons |= IS_DUE;
    if (pair.has_news || world->next_cue != pair.noted_cue)
        reasons |= HAS_NEWS;
    if (reasons & IS_WHOLE && pair.watch_count && has_changed())
        reasons |= HAS_CHANGED;
    if (reasons % MAY_PAUSE)
        report(reasons);
}

static void wait_once(struct exchange wanted)
{
    if (wanted.service == SERVICE_WAIT_MILLIS)
        port_wait_millis(wanted.first);
    else if (wanted.service == SERVICE_WAIT_MICROS)
        port_wait_micros(wanted.first);
    else
        port_idle();
}

/* The debugger can pause within a wait, and the program does not wake for that. */
static void wait_in_parts(struct exchange wanted, uint32_t reasons)
{
    struct world *world = host.world;

    while (!world->has_news && world->now < pair.pause_time && pair.pause_time < world->horizon) {
        uint64_t horizon = world->horizon;

        world->horizon = pair.pause_time;
        wait_once(wanted);
        world->horizon = horizon;
        if (world->now < pair.pause_time)
            return;
        report(reasons | IS_DUE);
    }
    wait_once(wanted);
}

uint32_t do_exchange(struct exchange wanted)
{
    uint32_t at_rest = HAS_MET | MAY_PAUSE | IS_WHOLE;

    if (pair.mode == FOLLOWER_LEADS)
        host.pc = follower.pc; /* A fault or a warning is reported there. */
    switch (wanted.service) {
    case SERVICE_WARN:
        port_warn(wanted.first);
        return 0;
    case SERVICE_IDLE:
    case SERVICE_WAIT_MILLIS:
    case SERVICE_WAIT_MICROS: {
        uint32_t waiting = at_rest | (wanted.service == SERVICE_IDLE ? IS_IDLE : 0);

        reach_point(waiting);
        wait_in_parts(wanted, waiting);
        reach_point(at_rest);
        return 0;
    }
    case SERVICE_SAMPLE:
        reach_point(at_rest);
        return port_sample();
    case SERVICE_CONSOLE_GET:
        reach_point(at_rest);
        return port_console_get();
    case SERVICE_MILLIS:
        reach_point(at_rest);
        return port_millis();
    case SERVICE_MICROS:
        reach_point(at_rest);
        return port_micros();
    }
    reach_point(HAS_MET);
    switch (wanted.service) {
    case SERVICE_FAULT:
        port_fault(wanted.first);
        break;
    case SERVICE_OUTPUT:
        port_output(wanted.first, wanted.second);
        break;
    case SERVICE_CONSOLE_PUT:
        port_console_put(wanted.first);
        break;
    case SERVICE_CONSOLE_BAUD:
        port_console_baud(wanted.first);
        break;
    case SERVICE_EEPROM_READ:
        return port_eeprom_read(wanted.first);
    case SERVICE_EEPROM_WRITE:
        port_eeprom_write(wanted.first, wanted.second);
        break;
    case SERVICE_I2C_START:
        port_i2c_start();
        break;
    case SERVICE_I2C_STOP:
        port_i2c_stop();
        break;
    case SERVICE_I2C_WRITE:
        return port_i2c_write(wanted.first);
    case SERVICE_I2C_READ:
        return port_i2c_read(wanted.first);
    default:
        port_halt();
    }
    return 0;
}

static const struct exchange *take_turn(uint32_t instructions)
{
    if (++turns_without_pause >= MOST_TURNS_WITHOUT_PAUSE)
        reach_point(MAY_PAUSE);
    return pair.mode == FOLLOWER_LOST ? NULL : follower_run(instructions);
}

/* Once a variable has been set, the leader is out of date and never runs again. */
static void let_follower_lead(void)
{
    while (pair.mode == FOLLOWER_LEADS) {
        const struct exchange *wanted = take_turn(INSTRUCTIONS_IN_A_MICROSECOND);

        if (wanted)
            follower_answer(do_exchange(*wanted));
        if (++host.world->now >= host.world->horizon)
            port_catch_up();
    }
}

void give_follower_a_turn(void)
{
    let_follower_lead();
    take_turn(INSTRUCTIONS_IN_A_TURN);
    let_follower_lead();
}

static int reads_clock(struct exchange wanted)
{
    return wanted.service == SERVICE_MILLIS || wanted.service == SERVICE_MICROS;
}

/* A reading of the clock that is not the user's own has no number in the follower. */
static int is_same(struct exchange asked, struct exchange wanted)
{
    if (reads_clock(asked) && !asked.first)
        wanted.first = 0;
    return !memcmp(&asked, &wanted, sizeof wanted);
}

static void lose_follower(void)
{
    pair.mode = FOLLOWER_LOST;
    reach_point(IS_LOST);
}

/* Gives whether the follower has come to ask for the same.
 *
 * The optimiser drops a reading of the clock that nothing uses, and need not do so in both.
 */
static int meet(struct exchange wanted)
{
    for (uint32_t turns = 0; pair.mode != FOLLOWER_LOST; turns++) {
        const struct exchange *asked = take_turn(INSTRUCTIONS_IN_A_TURN);
        int is_fault = wanted.service == SERVICE_FAULT;

        let_follower_lead();
        if (asked && is_same(*asked, wanted))
            return 1;
        if (is_fault && (asked || turns == MOST_TURNS_BEFORE_A_FAULT)) {
            if (wanted.first == FAULT_STACK_OVERFLOW) /* Their stacks are not equally deep. */
                return 0;
            if (!asked)
                lose_follower();
        }
        if (asked && reads_clock(*asked))
            follower_answer(last_exchange_time / (asked->service == SERVICE_MILLIS ? 1000 : 1));
        else if (asked && reads_clock(wanted))
            return 0;
        else if (asked)
            lose_follower();
    }
    return 0;
}

uint32_t lead(struct exchange wanted)
{
    int has_met = meet(wanted);
    uint32_t answer = do_exchange(wanted);

    last_exchange_time = host.world->now;
    if (has_met)
        follower_answer(answer);
    let_follower_lead();
    return answer;
}
