/* The VM of the vm engine, which now and then lets the follower run. */
#include "pair.h"

#include "exchanges.h"

#define INSTRUCTIONS_IN_A_TURN 16

static void keep_time(void) { BEFORE_INSTRUCTION(); }

static uint32_t ask_for(struct exchange wanted)
{
    return is_needless(wanted, host.world) ? 0 : lead(wanted);
}

#define EXCHANGE ask_for
#define READINGS pair.leader_readings
#undef BEFORE_INSTRUCTION
#define BEFORE_INSTRUCTION()                       \
    if (!(host.steps % INSTRUCTIONS_IN_A_TURN))    \
        give_follower_a_turn();                    \
    keep_time()

#include "vm.c"
