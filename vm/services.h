/* The services: operations that are rare or slow enough to go through a second switch. */

#ifdef PORT_HAS_PINS

/* Those that act on a pin start with its port and mask. */
static void run_pin_service(uint8_t service)
{
    uint8_t port = fetch_byte();
    uint8_t mask = fetch_byte();
    uint8_t level;

    switch (service) {
    case SERVICE_GPIO_READ:
        store_byte(port_gpio_read(port, mask));
        break;
    case SERVICE_GPIO_WRITE:
        port_gpio_write(port, mask, load_byte());
        break;
    case SERVICE_GPIO_DRIVE:
        port_gpio_drive(port, mask, load_byte());
        break;
    case SERVICE_GPIO_PULSE:
        port_gpio_pulse(port, mask, load_word());
        break;
    case SERVICE_GPIO_MEASURE:
        level = load_byte();
        store_word(port_gpio_measure(port, mask, level, load_byte()));
        break;
    default:
        store_word(port_gpio_count(port, mask, load_word()));
    }
}

#endif

static void run_service(void)
{
    uint8_t service = fetch_byte();
    uint16_t argument;

    switch (service) {
    case SERVICE_HALT:
        port_halt();
        break;
    case SERVICE_RESTART:
        restart();
        break;
    case SERVICE_FAULT:
        port_fault(FAULT_PROGRAM);
        break;
    case SERVICE_RESERVE:
        argument = fetch_word();
        store_word(vm_sp);
        vm_sp += argument;
        break;
    case SERVICE_RELEASE:
        argument = fetch_word();
        vm_sp -= argument;
        break;
    case SERVICE_SAMPLE:
        store_byte(port_sample());
        break;
    case SERVICE_MILLIS:
        store_long(port_millis());
        break;
    case SERVICE_MICROS:
        store_long(port_micros());
        break;
    case SERVICE_WAIT_MILLIS:
        port_wait_millis(load_word());
        break;
    case SERVICE_WAIT_MICROS:
        port_wait_micros(load_long());
        break;
    case SERVICE_IDLE:
        port_idle();
        break;
    case SERVICE_CONSOLE_PUT:
        port_console_put(load_byte());
        break;
    case SERVICE_CONSOLE_GET:
        store_word(port_console_get());
        break;
    case SERVICE_CONSOLE_BAUD:
        port_console_baud(load_word());
        break;
    case SERVICE_EEPROM_READ:
        store_byte(port_eeprom_read(load_word()));
        break;
    case SERVICE_EEPROM_WRITE:
        argument = load_word();
        port_eeprom_write(argument, load_byte());
        break;
    case SERVICE_I2C_START:
        port_i2c_start();
        break;
    case SERVICE_I2C_STOP:
        port_i2c_stop();
        break;
    case SERVICE_I2C_WRITE:
        store_byte(port_i2c_write(load_byte()));
        break;
    case SERVICE_I2C_READ:
        store_byte(port_i2c_read(load_byte()));
        break;
#ifdef PORT_HAS_PINS
    case SERVICE_GPIO_READ:
    case SERVICE_GPIO_WRITE:
    case SERVICE_GPIO_DRIVE:
    case SERVICE_GPIO_PULSE:
    case SERVICE_GPIO_MEASURE:
    case SERVICE_GPIO_COUNT:
        run_pin_service(service);
        break;
    case SERVICE_ADC_READ:
        store_word(port_adc_read(fetch_byte()));
        break;
    case SERVICE_PWM_WRITE:
        argument = fetch_byte();
        port_pwm_write(argument, load_byte());
        break;
    case SERVICE_LINK_SEND:
        argument = fetch_byte();
        port_link_send(argument, fetch_byte());
        break;
#endif
#ifdef PORT_HAS_REGISTERS
    case SERVICE_REGISTER_READ:
        store_byte(port_register_read(load_word()));
        break;
    case SERVICE_REGISTER_WRITE:
        argument = load_word();
        port_register_write(argument, load_byte());
        break;
#endif
#ifdef PORT_HAS_SIGNALS
    case SERVICE_INPUT:
        a = port_input(fetch_word());
        width = fetch_byte();
        store();
        break;
    case SERVICE_OUTPUT:
        argument = fetch_word();
        width = fetch_byte();
        load_a();
        port_output(argument, a);
        break;
    case SERVICE_WARN:
        port_warn(load_long());
        break;
#endif
    default:
        port_fault(FAULT_BAD_INSTRUCTION);
    }
}
