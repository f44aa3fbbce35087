/* Sends a VM's use of the outside world to EXCHANGE, under the number of the service.
 * READINGS tells which of the user's readings of the clock is at an address, if any.
 */

#define ASK(name, first, second) EXCHANGE(((struct exchange){SERVICE_##name, first, second}))

#define port_halt() ASK(HALT, 0, 0)
#define port_fault(code) ASK(FAULT, code, 0)
#define port_sample() ASK(SAMPLE, 0, 0)
#define port_millis() ASK(MILLIS, READINGS[vm_pc], 0)
#define port_micros() ASK(MICROS, READINGS[vm_pc], 0)
#define port_wait_millis(deadline) ASK(WAIT_MILLIS, deadline, 0)
#define port_wait_micros(deadline) ASK(WAIT_MICROS, deadline, 0)
#define port_idle() ASK(IDLE, 0, 0)
#define port_output(signal, value) ASK(OUTPUT, signal, value)
#define port_console_put(character) ASK(CONSOLE_PUT, character, 0)
#define port_console_get() ASK(CONSOLE_GET, 0, 0)
#define port_console_baud(hundreds) ASK(CONSOLE_BAUD, hundreds, 0)
#define port_eeprom_read(address) ASK(EEPROM_READ, address, 0)
#define port_eeprom_write(address, value) ASK(EEPROM_WRITE, address, value)
#define port_i2c_start() ASK(I2C_START, 0, 0)
#define port_i2c_stop() ASK(I2C_STOP, 0, 0)
#define port_i2c_write(value) ASK(I2C_WRITE, value, 0)
#define port_i2c_read(acknowledge) ASK(I2C_READ, acknowledge, 0)

/* Writing what an output already holds does nothing, and the two VMs differ in how often they do. */
static int is_needless(struct exchange wanted, const struct world *world)
{
    return wanted.service == SERVICE_OUTPUT && world->signals[wanted.first] == wanted.second;
}
