// What is wired to the simulated PIC's pins: plain levels, a serial port and an I2C bus.
#ifndef GPSIM_WIRES_H
#define GPSIM_WIRES_H

#include <gpsim/ioports.h>
#include <gpsim/stimuli.h>

const double SUPPLY_VOLTS = 5;
const uint64_t NEVER = UINT64_MAX;

// A source behind a resistor: weaker than the chip's drivers, and stronger than its pull-ups.
class Wire : public stimulus {
public:
    Wire(IOPIN *pin, bool &has_changed) : stimulus(nullptr, 0, OPEN_OHMS), has_changed(has_changed)
    {
        node.attach_stimulus(pin);
        node.attach_stimulus(this);
        node.update();
    }

    void apply(double volts)
    {
        set_Vth(volts);
        set_Zth(SOURCE_OHMS);
        node.update();
    }

    bool is_high() { return get_nodeVoltage() > SUPPLY_VOLTS / 2; }

    void set_nodeVoltage(double volts) override
    {
        stimulus::set_nodeVoltage(volts);
        has_changed = true;
    }

private:
    static constexpr double SOURCE_OHMS = 1e3, OPEN_OHMS = 1e7;
    Stimulus_Node node{"wire"};
    bool &has_changed;
};

// The far end's receiver: 8 bits, no parity, sampled in the middle of each bit. It does not wait
// for the stop bit, because gpsim tells the firmware that the byte has gone as that bit begins.
struct SerialListener {
    uint64_t next_sample = NEVER;
    int bits = 0, byte = 0;
    bool was_high = false;

    void notice(bool is_high, uint64_t now, int bit_cycles)
    {
        if (was_high && !is_high && next_sample == NEVER) {
            next_sample = now + bit_cycles * 3 / 2;
            bits = byte = 0;
        }
        was_high = is_high;
    }

    // Says whether the byte is complete.
    bool sample(int bit_cycles)
    {
        byte |= was_high << bits++;
        next_sample = bits < 8 ? next_sample + bit_cycles : NEVER;
        return bits == 8;
    }
};

// The far end's transmitter.
struct SerialTalker {
    uint64_t next_edge = NEVER;
    unsigned frame = 0;

    void start(int byte, uint64_t now)
    {
        frame = 1 << 9 | byte << 1;
        if (next_edge == NEVER)
            next_edge = now;
    }

    // The line's next level. It stays busy to the end of the stop bit.
    bool advance(uint64_t now, int bit_cycles)
    {
        bool is_high = !frame || frame & 1;

        next_edge = frame ? now + bit_cycles : NEVER;
        frame >>= 1;
        return is_high;
    }
};

// Turns the master's edges into the steps of i2c_callback, and answers for the parts.
class I2cBus {
public:
    explicit I2cBus(i2c_callback *parts) : parts(parts) {}

    bool holds_data_low = false;

    // The arguments say which lines the master lets go.
    void notice(bool clock, bool data)
    {
        if (clock && last_clock && data != last_data) {
            parts(data ? I2C_STOP : I2C_START, 0);
            phase = data ? IDLE : ADDRESS;
            bits = 0;
            holds_data_low = false;
        } else if (clock != last_clock && phase != IDLE) {
            clock ? clock_rose(data) : clock_fell();
        }
        last_clock = clock;
        last_data = data;
    }

private:
    void clock_rose(bool data)
    {
        if (++bits <= 8 && phase != READING)
            byte = (byte << 1 | data) & 0xFF;
        if (bits == 9 && phase == READING && data)
            phase = IDLE;
    }

    void clock_fell()
    {
        if (bits == 9) {
            bits = 0;
            if (phase == ADDRESS)
                phase = byte & 1 ? READING : WRITING;
            if (phase == READING)
                byte = parts(I2C_READ, 0);
        }
        if (phase == READING)
            holds_data_low = bits < 8 && !(byte << bits & 0x80);
        else
            holds_data_low = bits == 8 && parts(I2C_WRITE, byte);
    }

    i2c_callback *parts;
    enum { IDLE, ADDRESS, WRITING, READING } phase = IDLE;
    int bits = 0, byte = 0;
    bool last_clock = true, last_data = true;
};

#endif
