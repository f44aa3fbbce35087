/* The EEPROM, and the I2C master through which other storage and parts are reached. */
#include <avr/eeprom.h>
#include <util/twi.h>

#include "board.h"

#define I2C_HERTZ 100000

uint8_t port_eeprom_read(uint16_t address)
{
    return eeprom_read_byte((const uint8_t *)(address & E2END));
}

void port_eeprom_write(uint16_t address, uint8_t value)
{
    wdt_reset();
    eeprom_update_byte((uint8_t *)(address & E2END), value);
}

/* A stuck bus ends in the watchdog's fault. */
static uint8_t i2c_step(uint8_t command)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | command;
    loop_until_bit_is_set(TWCR, TWINT);
    return TW_STATUS;
}

void port_i2c_start(void)
{
    TWBR = (F_CPU / I2C_HERTZ - 16) / 2;
    i2c_step(_BV(TWSTA));
}

void port_i2c_stop(void)
{
    TWCR = _BV(TWINT) | _BV(TWEN) | _BV(TWSTO);
    loop_until_bit_is_clear(TWCR, TWSTO);
}

uint8_t port_i2c_write(uint8_t value)
{
    uint8_t status;

    TWDR = value;
    status = i2c_step(0);
    return status == TW_MT_SLA_ACK || status == TW_MT_DATA_ACK || status == TW_MR_SLA_ACK;
}

uint8_t port_i2c_read(uint8_t acknowledge)
{
    i2c_step(acknowledge ? _BV(TWEA) : 0);
    return TWDR;
}
