/* The link: signals in checksummed frames on the console's wire. docs/boards.md has the format.
 *
 * Receiving is a macro because it runs in an interrupt routine, which on a PIC may make no calls.
 * The port that expands it defines:
 *
 *   LINK_GATHER(index, byte)    keep a byte of the inputs that are arriving
 *   CONSOLE_RECEIVED(byte)      queue a byte for the program
 */
#ifndef LINK_H
#define LINK_H

#include "crc.h"

/* Starts a frame. As data, within a frame or outside, it is sent twice. */
#define LINK_MARK 0xFE

/* The byte after the mark. From the board, a smaller one counts the output bytes that follow. */
#define LINK_INPUTS 0xF1
#define LINK_REFRESH 0xF2

#define LINK_CRC_BYTES 2

typedef struct {
    uint8_t is_on; /* if not, every byte is the console's */
    uint8_t input_bytes;
    uint8_t after_mark;
    uint8_t kind;
    uint8_t left; /* bytes of the frame still to come */
    word_bytes crc;
    volatile uint8_t inputs_ready;
    volatile uint8_t refresh_wanted;
} link_state;

#define LINK_RECEIVE(link, byte)                                       \
    do {                                                               \
        if (byte == LINK_MARK && !link.after_mark && link.is_on) {     \
            link.after_mark = 1;                                       \
            break;                                                     \
        }                                                              \
        if (link.after_mark && byte != LINK_MARK) {                    \
            link.kind = byte;                                          \
            link.crc.whole = CRC_START;                                \
            link.left = 1 + LINK_CRC_BYTES;                            \
            if (byte == LINK_INPUTS) {                                 \
                link.inputs_ready = 0;                                 \
                link.left += link.input_bytes;                         \
            }                                                          \
        } else if (!link.left) {                                       \
            CONSOLE_RECEIVED(byte);                                    \
        } else if (link.left > LINK_CRC_BYTES) {                       \
            uint8_t index = link.input_bytes + LINK_CRC_BYTES;         \
                                                                       \
            index -= link.left;                                        \
            LINK_GATHER(index, byte);                                  \
        }                                                              \
        link.after_mark = 0;                                           \
        if (!link.left)                                                \
            break;                                                     \
        CRC_ADD(link.crc, byte);                                       \
        if (--link.left || link.crc.whole)                             \
            break;                                                     \
        if (link.kind == LINK_INPUTS)                                  \
            link.inputs_ready = 1;                                     \
        if (link.kind == LINK_REFRESH)                                 \
            link.refresh_wanted = 1;                                   \
    } while (0)

#endif
