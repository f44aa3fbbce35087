/* What each operation does. The opcode table gives their operands and widths.
 *
 * It is included once for all widths (any_width.h), or once for each by a port that specialises.
 * `a` and `b` have the operation's width, `byte` and `word` their own. The macros take operands
 * from the code in order; STORE_BACK writes to the slot that was loaded last.
 */

OP(SERVICE) { RUN_SERVICE(); NEXT; }

OP(MOVE)      { LOAD(a); STORE(); NEXT; }
OP(SET)       { CONSTANT(a); STORE(); NEXT; }
OP(SET_SMALL) { FETCH_BYTE(); SIGNED_BYTE(a); STORE(); NEXT; }
OP(CLEAR)     { a = 0; STORE(); NEXT; }

OP(ADD)  { LOAD(a); LOAD(b); a += b; STORE(); NEXT; }
OP(SUB)  { LOAD(a); LOAD(b); a -= b; STORE(); NEXT; }
OP(MUL)  { LOAD(a); LOAD(b); MULTIPLY(); STORE(); NEXT; }
OP(AND)  { LOAD(a); LOAD(b); a &= b; STORE(); NEXT; }
OP(OR)   { LOAD(a); LOAD(b); a |= b; STORE(); NEXT; }
OP(XOR)  { LOAD(a); LOAD(b); a ^= b; STORE(); NEXT; }
OP(SHL)  { LOAD(a); LOAD_BYTE(); SHIFT_LEFT(); STORE(); NEXT; }
OP(LSHR) { LOAD(a); LOAD_BYTE(); SHIFT_RIGHT(); STORE(); NEXT; }
OP(ASHR) { LOAD(a); LOAD_BYTE(); SHIFT_SIGNED(); STORE(); NEXT; }

OP(DIVIDE) { FETCH_BYTE(); LOAD(a); LOAD(b); DIVIDE(); STORE(); NEXT; }

OP(ADD_K)     { LOAD(a); CONSTANT(b); a += b; STORE(); NEXT; }
OP(ADD_SMALL) { LOAD(a); FETCH_BYTE(); SIGNED_BYTE(b); a += b; STORE(); NEXT; }
OP(MUL_K)     { LOAD(a); CONSTANT(b); MULTIPLY(); STORE(); NEXT; }
OP(AND_K)     { LOAD(a); CONSTANT(b); a &= b; STORE(); NEXT; }
OP(OR_K)      { LOAD(a); CONSTANT(b); a |= b; STORE(); NEXT; }
OP(XOR_K)     { LOAD(a); CONSTANT(b); a ^= b; STORE(); NEXT; }
OP(SHL_K)     { LOAD(a); FETCH_BYTE(); SHIFT_LEFT(); STORE(); NEXT; }
OP(LSHR_K)    { LOAD(a); FETCH_BYTE(); SHIFT_RIGHT(); STORE(); NEXT; }
OP(ASHR_K)    { LOAD(a); FETCH_BYTE(); SHIFT_SIGNED(); STORE(); NEXT; }

OP(INCREMENT) { LOAD(a); a++; STORE_BACK(); NEXT; }
OP(DECREMENT) { LOAD(a); a--; STORE_BACK(); NEXT; }
OP(DOUBLE)    { LOAD(a); a <<= 1; STORE_BACK(); NEXT; }
OP(ADD_TO)    { LOAD(b); LOAD(a); a += b; STORE_BACK(); NEXT; }
OP(AND_TO)    { CONSTANT(b); LOAD(a); a &= b; STORE_BACK(); NEXT; }
OP(OR_TO)     { CONSTANT(b); LOAD(a); a |= b; STORE_BACK(); NEXT; }
OP(XOR_TO)    { CONSTANT(b); LOAD(a); a ^= b; STORE_BACK(); NEXT; }

OP(AND_NOT) { LOAD(a); LOAD(b); b ^= 1; a &= b; STORE(); NEXT; }
OP(OR_NOT)  { LOAD(a); LOAD(b); b ^= 1; a |= b; STORE(); NEXT; }
OP(NOR)     { LOAD(a); LOAD(b); a |= b; a ^= 1; STORE(); NEXT; }

OP(ZEXT_BYTE) { LOAD_BYTE(); a = byte; STORE(); NEXT; }
OP(SEXT_BYTE) { LOAD_BYTE(); SIGNED_BYTE(a); STORE(); NEXT; }
OP(ZEXT_WORD) { LOAD_WORD(); a = word; STORE(); NEXT; }
OP(SEXT_WORD) { LOAD_WORD(); SIGNED_WORD(); STORE(); NEXT; }

OP(GET_BIT) { LOAD(a); CONSTANT(b); a &= b; if (a) a = 1; STORE(); NEXT; }
OP(PUT_BIT) { LOAD_BYTE(); CONSTANT(b); LOAD(a); a |= b; if (!byte) a ^= b; STORE_BACK(); NEXT; }

OP(LOAD)          { LOAD_WORD(); READ_CHECKED(); STORE(); NEXT; }
OP(STORE)         { LOAD(a); LOAD_WORD(); WRITE_CHECKED(); NEXT; }
OP(LOAD_AT)       { FETCH_WORD(); READ(); STORE(); NEXT; }
OP(STORE_AT)      { LOAD(a); FETCH_WORD(); WRITE(); NEXT; }
OP(LOAD_INDEXED)  { LOAD_WORD(); ADD_BASE(); READ_CHECKED(); STORE(); NEXT; }
OP(STORE_INDEXED) { LOAD(a); LOAD_WORD(); ADD_BASE(); WRITE_CHECKED(); NEXT; }
OP(SET_INDEXED)   { CONSTANT(a); LOAD_WORD(); ADD_BASE(); WRITE_CHECKED(); NEXT; }
OP(LOAD_ELEMENT)  { LOAD_WORD(); word <<= 1; ADD_BASE(); READ_CHECKED(); STORE(); NEXT; }
OP(STORE_ELEMENT) { LOAD(a); LOAD_WORD(); word <<= 1; ADD_BASE(); WRITE_CHECKED(); NEXT; }

OP(IF_EQ)      { LOAD(a); LOAD(b); JUMP_IF(a == b); }
OP(IF_NE)      { LOAD(a); LOAD(b); JUMP_IF(a != b); }
OP(IF_ULT)     { LOAD(a); LOAD(b); JUMP_IF(a < b); }
OP(IF_UGE)     { LOAD(a); LOAD(b); JUMP_IF(a >= b); }
OP(IF_SLT)     { LOAD(a); LOAD(b); JUMP_IF(IS_LESS_SIGNED()); }
OP(IF_SGE)     { LOAD(a); LOAD(b); JUMP_IF(!IS_LESS_SIGNED()); }
OP(IF_EQ_K)    { LOAD(a); CONSTANT(b); JUMP_IF(a == b); }
OP(IF_NE_K)    { LOAD(a); CONSTANT(b); JUMP_IF(a != b); }
OP(IF_ULT_K)   { LOAD(a); CONSTANT(b); JUMP_IF(a < b); }
OP(IF_UGE_K)   { LOAD(a); CONSTANT(b); JUMP_IF(a >= b); }
OP(IF_SLT_K)   { LOAD(a); CONSTANT(b); JUMP_IF(IS_LESS_SIGNED()); }
OP(IF_SGE_K)   { LOAD(a); CONSTANT(b); JUMP_IF(!IS_LESS_SIGNED()); }
OP(IF_ZERO)    { LOAD(a); JUMP_IF(!a); }
OP(IF_NONZERO) { LOAD(a); JUMP_IF(a); }
OP(IF_BITS)    { LOAD(a); CONSTANT(b); a &= b; JUMP_IF(a); }
OP(IF_NO_BITS) { LOAD(a); CONSTANT(b); a &= b; JUMP_IF(!a); }

OP(COUNT_UP)   { LOAD(a); a++; STORE_BACK(); WRAP(); LOAD(b); JUMP_IF(a < b); }
OP(COUNT_UP_K) { LOAD(a); a++; STORE_BACK(); WRAP(); CONSTANT(b); JUMP_IF(a < b); }
OP(COUNT_DOWN) { LOAD(a); a--; STORE_BACK(); JUMP_IF(a); }

OP(TRUE)  { a = 1; STORE(); NEXT; }
OP(FALSE) { PC++; a = 0; STORE(); NEXT; }

OP(JUMP)     { JUMP_IF(1); }
OP(JUMP_FAR) { FETCH_WORD(); GO_TO_WORD(); }

OP(SWITCH)
{
    LOAD(a);
    CONSTANT(b);
    if (a >= b) {
        word = b;
        word <<= 1;
        PC += word;
        NEXT;
    }
    word = a;
    word <<= 1;
    PC += word;
    FETCH_WORD();
    GO_TO_WORD();
}

OP(CALL) { FETCH_WORD(); PUSH_PC(); GO_TO_WORD(); }

OP(CALL_GUARDED)
{
    FETCH_WORD();
    if (vm_sp > vm_stack_limit)
        FAULT(FAULT_STACK_OVERFLOW);
    PUSH_PC();
    GO_TO_WORD();
}

OP(RETURN) { POP_PC(); NEXT; }
OP(PUSH)   { LOAD(a); PUSH(); NEXT; }
OP(POP)    { POP(); STORE(); NEXT; }

OP(GPIO_SET)   { FETCH_BYTE(); CONSTANT(a); GPIO_SET(byte, a); NEXT; }
OP(GPIO_CLEAR) { FETCH_BYTE(); CONSTANT(a); GPIO_CLEAR(byte, a); NEXT; }
