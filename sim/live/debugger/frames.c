/* Keeps the program's own call stack, from the marks that the follower passes. See ir/marks.py. */
#include <string.h>

#include "pair.h"

#define TOP (&pair.frames[pair.frame_count - 1])

static uint32_t visits;

static void push(uint32_t site, uint32_t task, uint32_t depth, uint32_t base)
{
    struct frame frame = {site, site, pair.points, task, depth, base, 0, 0};

    if (pair.frame_count < MOST_FRAMES)
        pair.frames[pair.frame_count++] = frame;
    else
        pair.mode = FOLLOWER_LOST;
}

static void forget_locals(const struct frame *frame)
{
    memset(pair.is_unset + frame->base, 1, pair.sites[frame->beginning].frame_bytes);
}

/* The frames of the task that runs are the topmost. Tasks share the locals of the first frame. */
static void switch_task(uint32_t site, uint32_t task)
{
    uint32_t end = pair.frame_count;

    if (TOP->task == task)
        return;
    for (uint32_t index = 0; index < pair.frame_count; index++)
        forget_locals(&pair.frames[index]);
    for (uint32_t index = 0; index < end;) {
        struct frame frame = pair.frames[index];

        if (frame.task != task) {
            index++;
            continue;
        }
        for (uint32_t above = index + 1; above < pair.frame_count; above++)
            pair.frames[above - 1] = pair.frames[above];
        *TOP = frame;
        end--;
    }
    if (TOP->task != task)
        push(site, task, 1, TOP->base);
}

static uint32_t if_stepping(uint32_t reasons, uint32_t deepest)
{
    int is_in_task = pair.step_task == ANY || pair.step_task == TOP->task;

    if (TOP->depth > deepest || !is_in_task || TOP->serial == pair.passed_serial)
        return 0;
    if (reasons == AT_STEP)
        pair.last_step = pair.points + 1;
    return pair.reports_steps ? reasons : 0;
}

/* A line is visited anew when the frame comes from another, or goes round within it. */
static void pass_line(uint32_t number)
{
    struct site *site = &pair.sites[number];
    int is_first = TOP->site == TOP->beginning;
    int is_new = is_first || site->line != pair.sites[TOP->site].line || site->visit == TOP->visit;
    int is_step = site->kind == CHANGE ? is_first : site->kind == STATEMENT ? is_new : 0;
    uint32_t reasons = MAY_PAUSE;

    is_step |= site->kind == WORD;
    if (is_new)
        TOP->visit = ++visits;
    site->visit = TOP->visit;
    if (site->line || is_first || site->kind != CHANGE)
        pair.last_site = TOP->site = number;
    if (site->has_breakpoint && is_new)
        reasons |= AT_BREAKPOINT;
    reach_point(reasons | (is_step ? if_stepping(AT_STEP, pair.step_depth) : 0));
}

static void leave(void)
{
    if (--pair.frame_count && pair.sites[TOP->site].kind == STATEMENT)
        reach_point(if_stepping(HAS_RETURNED, pair.return_depth));
}

void pass_mark(uint32_t number, uint32_t value)
{
    const struct site *site = &pair.sites[number];

    if (site->kind == RESET) {
        pair.frame_count = 0;
        return;
    }
    reach_point(IS_WHOLE); /* A change is noticed while the line that made it is still current. */
    switch (site->kind) {
    case ENTER:
        push(number, 0, pair.frame_count + 1, value);
        /* The optimiser takes a local that is read too early for 0. */
        memset(pair.ram + value, 0, site->frame_bytes);
        forget_locals(TOP);
        break;
    case LEAVE:
        leave();
        break;
    case CALL:
        push(number, TOP->task, TOP->depth + 1, TOP->base);
        TOP->stack_pointer = value;
        break;
    case TASK:
        switch_task(number, value);
        break;
    default:
        while (TOP->stack_pointer && TOP->stack_pointer < value)
            pair.frame_count--;
        pass_line(number);
    }
}
