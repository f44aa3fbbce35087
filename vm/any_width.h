/* The handlers' vocabulary for a VM that has one handler for all widths: small rather than fast.
 *
 * Operands are held zero-extended to 32 bits, and only `width` bytes of a result are stored.
 */
#ifndef ANY_WIDTH_H
#define ANY_WIDTH_H

static long_bytes first, second;
static word_bytes pointer;
static uint8_t byte, width, slot;

#define a first.whole
#define b second.whole
#define word pointer.whole

static uint8_t fetch_byte(void)
{
    uint8_t fetched = port_code_byte(vm_pc);

    vm_pc++;
    return fetched;
}

static uint16_t fetch_word(void)
{
    word_bytes fetched;

    fetched.bytes[0] = fetch_byte();
    fetched.bytes[1] = fetch_byte();
    return fetched.whole;
}

/* Leaves the operation's number in `byte`. */
static void decode(void)
{
    byte = fetch_byte();
    width = 1;
    while (byte >= OPERATIONS_PER_WIDTH && width < 4) {
        byte -= OPERATIONS_PER_WIDTH;
        width <<= 1;
    }
}

#define FILL(value, next_byte)              \
    do {                                    \
        value.whole = 0;                    \
        value.bytes[0] = next_byte;         \
        if (width & 6)                      \
            value.bytes[1] = next_byte;     \
        if (width & 4) {                    \
            value.bytes[2] = next_byte;     \
            value.bytes[3] = next_byte;     \
        }                                   \
    } while (0)

static void point_at_slot(void)
{
    slot = fetch_byte();
    POINT_AT_SLOT(slot);
}

static void read_a(void) { FILL(first, READ_NEXT()); }
static void load_a(void) { point_at_slot(); read_a(); }
static void load_b(void) { point_at_slot(); FILL(second, READ_NEXT()); }
static void constant_a(void) { FILL(first, fetch_byte()); }
static void constant_b(void) { FILL(second, fetch_byte()); }

static void write_a(void)
{
    WRITE_NEXT(first.bytes[0]);
    if (width & 6)
        WRITE_NEXT(first.bytes[1]);
    if (width & 4) {
        WRITE_NEXT(first.bytes[2]);
        WRITE_NEXT(first.bytes[3]);
    }
}

static void store(void) { point_at_slot(); write_a(); }
static void store_back(void) { POINT_AT_SLOT(slot); write_a(); }
static void read_ram(void) { POINT_AT(word); read_a(); }
static void write_ram(void) { POINT_AT(word); write_a(); }

static uint8_t load_byte(void)
{
    point_at_slot();
    return READ_NEXT();
}

static uint16_t load_word(void)
{
    word_bytes loaded;

    point_at_slot();
    loaded.bytes[0] = READ_NEXT();
    loaded.bytes[1] = READ_NEXT();
    return loaded.whole;
}

static uint32_t load_long(void) { width = 4; load_a(); return a; }
static void store_byte(uint8_t value) { first.bytes[0] = value; width = 1; store(); }
static void store_word(uint16_t value) { a = value; width = 2; store(); }
static void store_long(uint32_t value) { a = value; width = 4; store(); }

static void check_pointer(void)
{
    if (!IS_IN_RAM(word, width))
        port_fault(FAULT_BAD_ADDRESS);
}

static void read_checked(void)
{
    if (word & CONSTANT_FLAG) {
        word ^= CONSTANT_FLAG;
        FILL(first, port_code_byte(word++));
    } else {
        check_pointer();
        read_ram();
    }
}

static void wrap(void)
{
    if (width & 1)
        first.bytes[1] = 0;
    if (width & 3) {
        first.bytes[2] = 0;
        first.bytes[3] = 0;
    }
}

#define TOP_BYTE(value) (width & 1 ? value.bytes[0] : width & 2 ? value.bytes[1] : value.bytes[3])

static uint8_t a_is_negative(void) { return TOP_BYTE(first) & 0x80; }
static uint8_t b_is_negative(void) { return TOP_BYTE(second) & 0x80; }

static uint8_t is_less_signed(void)
{
    uint8_t sign = a_is_negative();

    if (sign != b_is_negative())
        return sign;
    return a < b;
}

static void invert(void) { a = ~a; wrap(); }
static void negate(void) { a--; invert(); }

static void exchange(void)
{
    uint32_t held = a;

    a = b;
    b = held;
}

static void shift_left(void)
{
    for (; byte; byte--)
        a <<= 1;
}

static void shift_right(void)
{
    for (; byte; byte--)
        a >>= 1;
}

static void shift_signed(void)
{
    if (a_is_negative()) {
        invert();
        shift_right();
        invert();
    } else {
        shift_right();
    }
}

static void multiply(void)
{
    uint32_t factor = a;

    for (a = 0; b; b >>= 1) {
        if (second.bytes[0] & 1)
            a += factor;
        factor <<= 1;
    }
}

/* Leaves the quotient in `a` and the remainder in `b`. */
static void divide_unsigned(void)
{
    uint32_t divisor = b;
    uint8_t steps = width << 3;

    for (b = 0; steps; steps--) {
        b <<= 1;
        if (a_is_negative())
            second.bytes[0] |= 1;
        a <<= 1;
        if (b >= divisor) {
            b -= divisor;
            first.bytes[0] |= 1;
        }
    }
}

static void divide(void)
{
    uint8_t sign = 0;

    if (!b)
        port_fault(FAULT_DIVISION_BY_ZERO);
    if (byte & DIVIDE_SIGNED) {
        sign = a_is_negative();
        if (sign)
            negate();
        if (b_is_negative()) {
            exchange();
            negate();
            exchange();
            if (!(byte & DIVIDE_REMAINDER))
                sign ^= 0x80;
        }
    }
    divide_unsigned();
    if (byte & DIVIDE_REMAINDER)
        a = b;
    if (sign)
        negate();
}

static void jump_near(void)
{
    word = fetch_byte();
    if (pointer.bytes[0] & 0x80)
        pointer.bytes[1] = 0xFF;
    vm_pc += word;
    STILL_ALIVE();
}

static void push(void) { POINT_AT(vm_sp); write_a(); vm_sp += width; }
static void pop(void) { vm_sp -= width; POINT_AT(vm_sp); read_a(); }

#define OP(name) case OP_##name:
#define NEXT break
#define PC vm_pc
#define FAULT(code) port_fault(code)
#define RUN_SERVICE() run_service()

#define FETCH_BYTE() byte = fetch_byte()
#define FETCH_WORD() word = fetch_word()
#define ADD_BASE() word += fetch_word()
#define CONSTANT(which) constant_##which()
#define LOAD(which) load_##which()
#define LOAD_BYTE() byte = load_byte()
#define LOAD_WORD() word = load_word()
#define STORE() store()
#define STORE_BACK() store_back()
#define READ() read_ram()
#define WRITE() write_ram()
#define READ_CHECKED() read_checked()
#define WRITE_CHECKED() check_pointer(); write_ram()
#define PUSH() push()
#define POP() pop()

#define WRAP() wrap()
#define SIGNED_BYTE(which) which = byte; if (byte & 0x80) which |= 0xFFFFFF00u
#define SIGNED_WORD() a = word; if (pointer.bytes[1] & 0x80) a |= 0xFFFF0000u
#define IS_LESS_SIGNED() is_less_signed()
#define SHIFT_LEFT() shift_left()
#define SHIFT_RIGHT() shift_right()
#define SHIFT_SIGNED() shift_signed()
#define MULTIPLY() multiply()
#define DIVIDE() divide()

#define JUMP_IF(condition) if (condition) jump_near(); else vm_pc++; NEXT
#define GO_TO_WORD() vm_pc = word; STILL_ALIVE(); NEXT
#define PUSH_PC() a = vm_pc; width = 2; push()
#define POP_PC() width = 2; pop(); vm_pc = a

#define GPIO_SET(port, mask) port_gpio_write(port, mask, 1)
#define GPIO_CLEAR(port, mask) port_gpio_write(port, mask, 0)

#endif
