/* CRC-16/CCITT-FALSE, a byte at a time and with no table.
 *
 * It is a macro because a PIC's interrupt routine may make no calls. `crc` is a word_bytes, and
 * `byte` is a variable, which it overwrites.
 */
#ifndef CRC_H
#define CRC_H

#define CRC_START 0xFFFFu

#define CRC_ADD(crc, byte)                    \
    do {                                      \
        byte ^= crc.bytes[1];                 \
        byte ^= byte >> 4;                    \
        crc.bytes[1] = crc.bytes[0];          \
        crc.bytes[1] ^= (uint8_t)(byte << 4); \
        crc.bytes[1] ^= byte >> 3;            \
        crc.bytes[0] = (uint8_t)(byte << 5);  \
        crc.bytes[0] ^= byte;                 \
    } while (0)

#endif
