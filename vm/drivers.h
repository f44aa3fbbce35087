/* The outside world as the VM asks a port for it. Each does the IR primitive of its name. */
#ifndef DRIVERS_H
#define DRIVERS_H

/* Neither returns. */
void port_halt(void);
void port_fault(uint8_t code);

void port_clear_ram(void);
uint8_t port_sample(void);

uint32_t port_millis(void);
uint32_t port_micros(void);
void port_wait_millis(uint16_t deadline);
void port_wait_micros(uint32_t deadline);
void port_idle(void);

void port_console_put(uint8_t character);
uint16_t port_console_get(void);
void port_console_baud(uint16_t hundreds);

uint8_t port_eeprom_read(uint16_t address);
void port_eeprom_write(uint16_t address, uint8_t value);

void port_i2c_start(void);
void port_i2c_stop(void);
uint8_t port_i2c_write(uint8_t value);
uint8_t port_i2c_read(uint8_t acknowledge);

void port_gpio_write(uint8_t port, uint8_t mask, uint8_t level);

#ifdef PORT_HAS_PINS
uint8_t port_gpio_read(uint8_t port, uint8_t mask);
void port_gpio_drive(uint8_t port, uint8_t mask, uint8_t driven);
void port_gpio_pulse(uint8_t port, uint8_t mask, uint16_t units);
uint16_t port_gpio_measure(uint8_t port, uint8_t mask, uint8_t level, uint8_t from_edge);
uint16_t port_gpio_count(uint8_t port, uint8_t mask, uint16_t milliseconds);
uint16_t port_adc_read(uint8_t channel);
void port_pwm_write(uint8_t channel, uint8_t duty);
void port_link_send(uint8_t offset, uint8_t count);
#endif

#ifdef PORT_HAS_REGISTERS
uint8_t port_register_read(uint16_t address);
void port_register_write(uint16_t address, uint8_t value);
#endif

#ifdef PORT_HAS_SIGNALS
uint32_t port_input(uint16_t signal);
void port_output(uint16_t signal, uint32_t value);
void port_warn(uint32_t value);
#endif

#endif
