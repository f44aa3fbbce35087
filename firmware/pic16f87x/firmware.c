/* All the C of this firmware: the VM, and the link. SDCC must see it as one unit. */
#include "vm.c"

#include "link.h"

#define FIRST_INPUTS_WAIT_MS 100
#define PLACE_CONSOLE 0xFE
#define PLACE_NONE 0xFF

/* In serial.asm. */
void serial_put(uint8_t value);
void serial_copy_inputs(uint8_t count);
void serial_point_at_output(uint8_t offset);
extern uint8_t received;

static link_state link;
static word_bytes sent_crc;

#define LINK_GATHER(index, value) place = index
#define CONSOLE_RECEIVED(value) place = PLACE_CONSOLE

/* Tells the interrupt routine where `received` belongs: an index among the inputs, or a PLACE. */
uint8_t link_receive(void)
{
    uint8_t value = received, place = PLACE_NONE;

    LINK_RECEIVE(link, value);
    return place;
}

void link_start(void)
{
    link.input_bytes = vm_header_byte(HEADER_LINK_INPUTS);
    link.is_on = vm_header_byte(HEADER_LINK_OUTPUTS);
    link.is_on |= link.input_bytes;
}

uint8_t link_is_on(void)
{
    return link.is_on;
}

void port_console_put(uint8_t character)
{
    if (character == LINK_MARK && link.is_on)
        serial_put(LINK_MARK);
    serial_put(character);
}

static void link_put_checked(uint8_t value)
{
    port_console_put(value);
    CRC_ADD(sent_crc, value);
}

void port_link_send(uint8_t offset, uint8_t count)
{
    serial_put(LINK_MARK);
    sent_crc.whole = CRC_START;
    link_put_checked(count);
    link_put_checked(offset);
    for (; count; count--) {
        serial_point_at_output(offset);
        link_put_checked(read_next());
        offset++;
    }
    port_console_put(sent_crc.bytes[1]);
    port_console_put(sent_crc.bytes[0]);
}

/* An empty frame says that the board has started, and so asks for the inputs. */
void link_await_inputs(void)
{
    if (link.is_on)
        port_link_send(0, 0);
    while (link.input_bytes && !link.inputs_ready && (uint8_t)port_millis() < FIRST_INPUTS_WAIT_MS)
        port_wait_millis(FIRST_INPUTS_WAIT_MS);
}

void link_answer_refresh(void)
{
    if (link.refresh_wanted) {
        link.refresh_wanted = 0;
        port_link_send(0, vm_header_byte(HEADER_LINK_OUTPUTS));
    }
}

/* Call with interrupts off. Says whether a whole frame had arrived. */
uint8_t link_take_inputs(void)
{
    if (!link.inputs_ready)
        return 0;
    link.inputs_ready = 0;
    serial_copy_inputs(link.input_bytes);
    return 1;
}
