/* Digital pins, analog inputs and PWM. */
#include "board.h"

uint8_t latches[PORT_COUNT];
static uint8_t pulled_up[PORT_COUNT];

ISR(PCINT0_vect, ISR_NAKED)
{
    ACTIVITY |= _BV(INPUT_ARRIVED);
    reti();
}
ISR(PCINT1_vect, ISR_ALIASOF(PCINT0_vect));
ISR(PCINT2_vect, ISR_ALIASOF(PCINT0_vect));

void pins_rest(void)
{
    TCCR1A = _BV(WGM10);
    TCCR2A = _BV(WGM20);
    TWCR = 0;
    for (uint8_t port = 0; port < PORT_COUNT; port++) {
        uint8_t driven = vm_header_byte(HEADER_DRIVEN + port);

        latches[port] = vm_header_byte(HEADER_HIGH + port);
        port_gpio_drive(port, ~driven, 0);
        port_gpio_drive(port, driven, 1);
    }
}

void pins_start(void)
{
    for (uint8_t port = 0; port < PORT_COUNT; port++) {
        pulled_up[port] = vm_header_byte(HEADER_PULLED_UP + port);
        (&PCMSK0)[port] = vm_header_byte(HEADER_WATCHED + port);
    }
    pins_rest();
    PCICR = _BV(PCIE0) | _BV(PCIE1) | _BV(PCIE2);
    TCCR1B = _BV(CS11) | _BV(CS10);
    TCCR2B = _BV(CS22);
}

uint8_t port_gpio_read(uint8_t port, uint8_t mask)
{
    port_registers *registers = REGISTERS_OF(port);

    return ((registers->driven & mask ? registers->output : registers->level) & mask) != 0;
}

void port_gpio_write(uint8_t port, uint8_t mask, uint8_t level)
{
    latches[port] = (latches[port] & ~mask) | (level ? mask : 0);
    port_gpio_drive(port, mask & REGISTERS_OF(port)->driven, 1);
}

/* The order of the two writes keeps the pin from being driven to a level that was not asked for. */
void port_gpio_drive(uint8_t port, uint8_t mask, uint8_t driven)
{
    port_registers *registers = REGISTERS_OF(port);

    if (!driven)
        registers->driven &= ~mask;
    registers->output = (registers->output & ~mask) | ((driven ? latches : pulled_up)[port] & mask);
    if (driven)
        registers->driven |= mask;
}

/* Reads until two readings agree, so that pins that change together are seen together. The link's
 * inputs belong to the same instant, so a byte that has arrived is let in first. */
uint8_t port_sample(void)
{
    uint8_t *block = (uint8_t *)pgm_read_word(CODE_ORIGIN + HEADER_INPUTS);
    uint8_t b, c, d, changed;

    serial_answer_refresh();
    for (uint8_t tries = 4; tries; tries--) {
        sei();
        __asm__ __volatile__("nop\n nop");
        cli();
        b = PINB;
        c = PINC;
        d = PIND;
        if (b == PINB && c == PINC && !(UCSR0A & _BV(RXC0)))
            break;
    }
    b &= PCMSK0;
    c &= PCMSK1;
    d &= PCMSK2;
    changed = (block[0] ^ b) | (block[1] ^ c) | (block[2] ^ d);
    block[0] = b;
    block[1] = c;
    block[2] = d;
    changed |= serial_take_inputs();
    sei();
    return changed != 0;
}

uint16_t port_adc_read(uint8_t channel)
{
    ACTIVITY |= _BV(POLLING_ANALOG);
    ADMUX = _BV(REFS0) | channel;
    ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
    loop_until_bit_is_clear(ADCSRA, ADSC);
    return ADC;
}

/* The channels are OC1A, OC1B, OC2A and OC2B, phase-correct at 490 Hz: 0 and 255 are steady. */
void port_pwm_write(uint8_t channel, uint8_t duty)
{
    uint8_t connected = channel & 1 ? _BV(COM1B1) : _BV(COM1A1);

    if (channel & 2) {
        (&OCR2A)[channel & 1] = duty;
        TCCR2A |= connected;
    } else {
        (&OCR1A)[channel] = duty;
        TCCR1A |= connected;
    }
}
