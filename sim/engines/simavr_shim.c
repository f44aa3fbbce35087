/* An ATmega328P at 16 MHz on libsimavr. */
#include <stdlib.h>
#include <string.h>

#include <simavr/avr_adc.h>
#include <simavr/avr_eeprom.h>
#include <simavr/avr_extint.h>
#include <simavr/avr_ioport.h>
#include <simavr/avr_twi.h>
#include <simavr/avr_uart.h>
#include <simavr/sim_avr.h>

#include "chip_simulator.h"

#define MILLIVOLTS 5000
#define PORT_COUNT 3
#define MOST_EVENTS 4096
#define EVENTS_PER_INSTRUCTION 8

/* Addresses in the data space. */
enum {
    VM_PC = 2,
    DDRB = 0x24,
    PORTB = 0x25,
    TIFR1 = 0x36,
    EECR = 0x3F,
    EEDR = 0x40,
    EEAR = 0x41,
    GPIOR1 = 0x4A,
    GPIOR2 = 0x4B,
    TCCR1A = 0x80,
    OCR1A = 0x88,
    TCCR2A = 0xB0,
    OCR2A = 0xB3,
    TWCR = 0xBC,
    UCSR0A = 0xC0,
    UBRR0 = 0xC4
};
/* Only the first byte of an access is checked. The chip ignores the rest, but simavr would stop. */
#define OVERHANG_BYTES 3
#define U2X 0x02
#define SPIN_CYCLES 5
#define EEPE 0x02
#define EEPROM_WRITE_CYCLES (3400 * 16)
#define TWINT 0x80
#define TWSTO 0x10
#define I2C_PORT 1
#define I2C_LINES 0x30
#define BITS_PER_BYTE 10
#define STATUS_BYTE_LOST 0x82
#define COMPARE_OUTPUT_A 0x80

static avr_t *avr;
static avr_uart_t *uart;
static i2c_callback *i2c;
static struct event events[MOST_EVENTS];
static int event_count, must_return, stops_at_outputs, is_receiving;
static uint8_t applied[PORT_COUNT], connected[PORT_COUNT], i2c_flag, i2c_stopping;
static uint32_t reported[PORT_COUNT];
static avr_cycle_count_t eeprom_ready, next_start_bit;

static void report(enum happening kind, uint32_t first, uint32_t second, int needs_answer)
{
    events[event_count++] = (struct event){avr->cycle, kind, first, second};
    must_return |= needs_answer || event_count > MOST_EVENTS - EVENTS_PER_INSTRUCTION;
}

static uint16_t word_at(int address) { return avr->data[address] | avr->data[address + 1] << 8; }

#define HOOK(name) static void name(avr_irq_t *irq __attribute__((unused)), \
    uint32_t value __attribute__((unused)), void *context __attribute__((unused)))

HOOK(port_accessed)
{
    int port = (intptr_t)context;
    uint8_t driven = avr->data[DDRB + 3 * port];
    uint32_t state = driven << 8 | (avr->data[PORTB + 3 * port] & driven);

    if (state != reported[port])
        report(PORT, port, reported[port] = state, stops_at_outputs);
}

/* simavr has no phase-correct PWM, so the duty is taken from the timer's registers. */
HOOK(timer_mode_accessed)
{
    int is_timer2 = (intptr_t)context;

    for (int output = 0; output < 2; output++) {
        int duty = avr->data[is_timer2 ? OCR2A + output : OCR1A + 2 * output];
        int is_on = value & COMPARE_OUTPUT_A >> 2 * output;

        report(PWM, 2 * is_timer2 + output, is_on ? duty : PWM_OFF, stops_at_outputs);
    }
}

HOOK(status_accessed)
{
    if (value == STATUS_BYTE_LOST)
        report(LOST, 0, 0, 0);
    else
        report(STATUS, value, word_at(VM_PC), 1);
}

static int cycles_per_bit(void) { return (avr->data[UCSR0A] & U2X ? 8 : 16) * (word_at(UBRR0) + 1); }

/* simavr allows for a parity bit that is not there. */
HOOK(baud_accessed) { uart->cycles_per_byte = BITS_PER_BYTE * cycles_per_bit(); }

/* Before the program starts, the engine must answer the link at once. A whole board need not. */
HOOK(byte_sent)
{
    report(SENT, value, 0, stops_at_outputs || (!avr->data[GPIOR1] && !avr->reset_pc));
}

static void eeprom_commanded(avr_t *chip, avr_io_addr_t address, uint8_t value, void *context)
{
    (void)chip, (void)address, (void)context;
    if (value & EEPE && avr->cycle >= eeprom_ready) {
        eeprom_ready = avr->cycle + EEPROM_WRITE_CYCLES;
        report(EEPROM_WRITTEN, word_at(EEAR), avr->data[EEDR], 0);
    }
}

/* simavr clears EEPE at once. The chip keeps it set for as long as it writes. */
static uint8_t eeprom_polled(avr_t *chip, avr_io_addr_t address, void *context)
{
    (void)context;
    return (chip->data[address] & ~EEPE) | (chip->cycle < eeprom_ready ? EEPE : 0);
}

/* Writing TWINT clears it until the step is done. simavr leaves it set, so status comes early. */
static void i2c_commanded(avr_t *chip, avr_io_addr_t address, uint8_t value, void *context)
{
    (void)context;
    i2c_flag = 0;
    i2c_stopping = value & TWSTO;
    chip->data[address] &= ~TWINT;
}

/* simavr's I2C knows no levels. On the chip, no step ends while a line is held low. */
static int is_jammed(void) { return connected[I2C_PORT] & ~applied[I2C_PORT] & I2C_LINES; }

static uint8_t i2c_polled(avr_t *chip, avr_io_addr_t address, void *context)
{
    (void)context;
    i2c_flag |= chip->data[address] & TWINT;
    return (chip->data[address] & ~(TWINT | TWSTO)) | (is_jammed() ? i2c_stopping : i2c_flag);
}

HOOK(i2c_message)
{
    avr_irq_t *input = avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_INPUT);
    avr_twi_msg_t message = (avr_twi_msg_irq_t){.u.v = value}.u.twi;
    int is_acknowledged = 0;

    if (message.msg & TWI_COND_STOP) {
        i2c(I2C_STOP, 0);
    } else if (message.msg & TWI_COND_START) {
        i2c(I2C_START, 0);
        is_acknowledged = i2c(I2C_WRITE, message.addr);
    } else if (message.msg & TWI_COND_WRITE) {
        is_acknowledged = i2c(I2C_WRITE, message.data);
    } else if (message.msg & TWI_COND_READ) {
        avr_raise_irq(input, avr_twi_irq_msg(TWI_COND_READ, message.addr, i2c(I2C_READ, 0)));
    }
    if (is_acknowledged)
        avr_raise_irq(input, avr_twi_irq_msg(TWI_COND_ACK, message.addr, 1));
}

static void watch(int address, avr_irq_notify_t hook, intptr_t context)
{
    avr_irq_t *irq = avr_iomem_getirq(avr, address, NULL, AVR_IOMEM_IRQ_ALL);

    avr_irq_register_notify(irq, hook, (void *)context);
}

static void never_sleep(avr_t *chip, avr_cycle_count_t cycles) { (void)chip, (void)cycles; }

static void stay_silent(avr_t *chip, const int level, const char *format, va_list arguments)
{
    (void)chip, (void)level, (void)format, (void)arguments;
}

void chip_open(const uint8_t *program, int size, const uint8_t *eeprom, int eeprom_size,
               i2c_callback *callback)
{
    avr_eeprom_desc_t contents = {(uint8_t *)eeprom, 0, eeprom_size};

    avr_global_logger_set(stay_silent);
    avr = avr_make_mcu_by_name("atmega328p");
    avr->ramend += OVERHANG_BYTES;
    avr_init(avr);
    avr->frequency = 16000000;
    avr->vcc = avr->avcc = avr->aref = MILLIVOLTS;
    avr->sleep = never_sleep;
    avr_loadcode(avr, (uint8_t *)program, size, 0);
    avr_ioctl(avr, AVR_IOCTL_EEPROM_SET, &contents);
    /* Otherwise a low level on D2 or D3 is polled every cycle, which is eight times slower. */
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);

    for (avr_io_t *module = avr->io_port; module; module = module->next) {
        if (!strcmp(module->kind, "uart"))
            uart = (avr_uart_t *)module;
    }
    uart->flags = 0;
    avr_irq_register_notify(uart->io.irq + UART_IRQ_OUTPUT, byte_sent, NULL);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_TWI_GETIRQ(0), TWI_IRQ_OUTPUT),
                            i2c_message, NULL);
    avr_register_io_write(avr, EECR, eeprom_commanded, NULL);
    avr_register_io_read(avr, EECR, eeprom_polled, NULL);
    avr_register_io_write(avr, TWCR, i2c_commanded, NULL);
    avr_register_io_read(avr, TWCR, i2c_polled, NULL);
    watch(UBRR0, baud_accessed, 0);
    watch(GPIOR1, status_accessed, 0);
    watch(TCCR1A, timer_mode_accessed, 0);
    watch(TCCR2A, timer_mode_accessed, 1);
    for (int port = 0; port < PORT_COUNT; port++) {
        watch(DDRB + 3 * port, port_accessed, port);
        watch(PORTB + 3 * port, port_accessed, port);
        applied[port] = connected[port] = reported[port] = 0;
    }
    i2c = callback;
    is_receiving = eeprom_ready = next_start_bit = i2c_flag = i2c_stopping = 0;
}

void chip_close(void)
{
    avr_terminate(avr);
    free(avr);
}

uint64_t chip_cycle(void) { return avr->cycle; }
uint64_t chip_eeprom_ready(void) { return eeprom_ready; }
int chip_bytes_queued(void) { return avr->data[GPIOR2]; }
struct event *chip_events(void) { return events; }

static avr_cycle_count_t end_sleep(avr_t *chip, avr_cycle_count_t when, void *context)
{
    (void)context;
    /* Staying due keeps simavr from sleeping on to its next event before it returns. */
    return chip->cycle > when ? chip->cycle + 1 : when + 1;
}

int chip_run(uint64_t until, int stop_at_outputs)
{
    event_count = must_return = 0;
    stops_at_outputs = stop_at_outputs;
    avr_cycle_timer_register(avr, until - avr->cycle, end_sleep, NULL);
    while (avr->cycle < until && !must_return) {
        avr->run(avr);
        if (avr->state != cpu_Running && avr->state != cpu_Sleeping)
            report(CRASHED, avr->pc, 0, 1);
        if (is_receiving && uart->input.read == uart->input.write) {
            is_receiving = 0;
            report(RECEIVED, 0, 0, 1);
        }
    }
    avr_cycle_timer_cancel(avr, end_sleep, NULL);
    return event_count;
}

void chip_set_pin(int port, int bit, int is_high)
{
    avr_ioport_external_t outside = {.name = 'B' + port, .mask = connected[port] |= 1 << bit};

    applied[port] = (applied[port] & ~(1 << bit)) | is_high << bit;
    outside.value = applied[port];
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL('B' + port), &outside);
    if (!(avr->data[DDRB + 3 * port] >> bit & 1))
        avr_raise_irq(avr_io_getirq(avr, AVR_IOCTL_IOPORT_GETIRQ('B' + port), bit), is_high);
}

void chip_set_analog(int channel, int reading)
{
    avr_irq_t *input = avr_io_getirq(avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0 + channel);

    avr_raise_irq(input, (reading * MILLIVOLTS + 1022) / 1023);
}

/* simavr makes the byte arrive one byte's time from now, so that time is cut by what has passed. */
void chip_send(int byte, int is_followed)
{
    avr_cycle_count_t length = uart->cycles_per_byte;
    avr_cycle_count_t arrival = (next_start_bit ? next_start_bit : avr->cycle) + length;

    uart->cycles_per_byte = arrival > avr->cycle ? arrival - avr->cycle : 1;
    avr_raise_irq(uart->io.irq + UART_IRQ_INPUT, byte);
    uart->cycles_per_byte = length;
    next_start_bit = is_followed ? arrival : 0;
    is_receiving = !avr->reset_pc;
}

int chip_baud(void) { return avr->frequency / cycles_per_bit(); }
int chip_register(int address) { return avr->data[address]; }

/* A bootloader's loop that is too short to count its turns can only be ended by an event. */
HOOK(flag_polled)
{
    static avr_cycle_count_t last_cycle;
    static uint32_t last_poll;
    uint32_t poll = avr->pc << 8 | value;
    avr_cycle_timer_slot_p next = avr->cycle_timers.timer;

    if (avr->pc >= avr->reset_pc && poll == last_poll && avr->cycle - last_cycle <= SPIN_CYCLES &&
        next && next->when > avr->cycle)
        avr->cycle = next->when;
    last_poll = poll;
    last_cycle = avr->cycle;
}

void chip_boot(int address, int by_reset_pin)
{
    watch(UCSR0A, flag_polled, 0);
    watch(TIFR1, flag_polled, 0);
    avr->pc = avr->reset_pc = address;
    avr_regbit_set(avr, by_reset_pin ? avr->reset_flags.extrf : avr->reset_flags.porf);
}

const uint8_t *chip_flash(void) { return avr->flash; }
