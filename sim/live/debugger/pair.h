/* Two VMs in step. The leader runs the program as the vm engine does, and alone moves the clock.
 * The follower runs a copy with marks. Each stops at every exchange with the outside world, until
 * both have asked for the same. It is then done once, and both get the answer.
 *
 * engine.py declares the same structures.
 */
#ifndef PAIR_H
#define PAIR_H

#include <stddef.h>

#include "vm.h"

#define ADDRESSES 0x10000
#define MOST_FRAMES 0x8000
#define ANY 0xFFFFFFFFu

enum kind { STATEMENT = 1, WORD, QUIET, CHANGE, ENTER, LEAVE, CALL, TASK, RESET };

/* What holds at a point, which is a moment at which the run can be looked at. */
enum reason {
    IS_DUE = 1,
    HAS_NEWS = 2,
    HAS_CHANGED = 4,
    AT_BREAKPOINT = 8,
    AT_STEP = 16,
    HAS_RETURNED = 32,
    IS_LOST = 64,
    /* These alone are not reported. */
    MAY_PAUSE = 128,
    HAS_MET = 256,
    IS_WHOLE = 512, /* No variable is half written. */
    IS_IDLE = 1024,
};

enum mode { IN_STEP, FOLLOWER_LEADS, FOLLOWER_LOST };

struct site {
    uint32_t kind, line, frame_bytes, has_breakpoint;
    uint32_t visit; /* The last visit to its line in which it was passed. */
};

struct frame {
    uint32_t beginning, site, serial, task, depth, base;
    uint32_t stack_pointer; /* Of a CALL. */
    uint32_t visit;
};

struct watch {
    const uint8_t *bytes;
    uint8_t *copy;
    size_t size;
};

struct pair {
    void (*report)(uint32_t reasons);
    const struct machine *machine;
    struct site *sites;
    const struct watch *watches;
    uint64_t points, due_point, pause_point, pause_time, last_step;
    uint32_t mode, watch_count, frame_count, last_site, noted_cue, has_news, awaits_meeting;
    uint32_t reports_steps, step_depth, return_depth, step_task, passed_serial;
    struct frame frames[MOST_FRAMES];
    uint32_t site_at[ADDRESSES]; /* By the address after a mark. Site 0 is none. */
    uint32_t leader_readings[ADDRESSES], follower_readings[ADDRESSES];
    uint8_t ram[ADDRESSES];
    uint8_t is_unset[ADDRESSES];
};

__attribute__((visibility("default"))) extern struct pair pair;

/* Fills the follower's RAM. Call it before `run`. */
__attribute__((visibility("default"))) void power_up(void);

struct exchange {
    uint32_t service, first, second;
};

/* pair.c */
void reach_point(uint32_t reasons);
void give_follower_a_turn(void);
uint32_t lead(struct exchange wanted);
uint32_t do_exchange(struct exchange wanted);

/* follower.c */
extern struct host follower;
void follower_reset(void);
/* Gives what it waits for, or null if it has used up its instructions. */
const struct exchange *follower_run(uint32_t instructions);
void follower_answer(uint32_t answer);

/* frames.c */
void pass_mark(uint32_t number, uint32_t value);

#endif
