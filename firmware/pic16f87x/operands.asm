; Dispatch, and the operands of instructions. port_operands.h declares these for the handlers.

; W = the next byte of the image.
fetch   macro
        call    enter_image
        clrf    PCLATH
        endm

; A slot is the low byte of an address in banks 2 and 3.
point_at_slot macro
        fetch
        movwf   FSR
        bsf     STATUS, IRP
        endm

take_from_ram macro register
        incf    FSR, f
        movf    INDF, w
        movwf   register
        endm

take_from_code macro register
        fetch
        movwf   register
        endm

take_from_flash macro register
        call    read_flash
        movwf   register
        endm

; W is the first byte of a number. Takes the others and returns.
fill_and_return macro number, take
        movwf   number
        each_byte clear_byte, number, 1, 4
        btfsc   width, 0
        return
        take    number + 1
        btfsc   width, 1
        return
        take    number + 2
        take    number + 3
        return
        endm

set_width macro bytes
        movlw   bytes
        movwf   width
        endm

interpret:
        call    run_instruction
        goto    interpret

run_instruction:
        fetch
        clrf    width
        addlw   -OPERATIONS_PER_WIDTH
        bc      wider_than_byte
        bsf     width, 0
dispatch:
        addlw   handlers + OPERATIONS_PER_WIDTH
        movwf   PCL
handlers:
        include "handlers.inc"          ; a `goto` for each operation
        if $ > 0x100
        error   "the table of handlers must lie in the first 256 words"
        endif

wider_than_byte:
        addlw   -OPERATIONS_PER_WIDTH
        bc      wider_than_word
        bsf     width, 1
        goto    dispatch
wider_than_word:
        bsf     width, 2
        addlw   -OPERATIONS_PER_WIDTH
        bnc     dispatch
bad_instruction:
        movlw   FAULT_BAD_INSTRUCTION
        far_goto port_fault

; Jumps to the `retlw` at vm_pc, and counts on.
enter_image:
        movf    vm_pc + 1, w
        movwf   PCLATH
        movf    vm_pc, w
        incfsz  vm_pc, f
        movwf   PCL
        incf    vm_pc + 1, f
        movwf   PCL

; Constants in the code

fetch_byte:
        fetch
        return

fetch_word:
        take_from_code STK00
        fetch
        return

fetch_pointer:
        take_from_code pointer
        take_from_code pointer + 1
        return

add_base:
        fetch
        addwf   pointer, f
        skpnc
        incf    pointer + 1, f
        fetch
        addwf   pointer + 1, f
        return

constant_a:
        fetch
        fill_and_return first, take_from_code

constant_b:
        fetch
        fill_and_return second, take_from_code

; Slots

load_a:
        point_at_slot
        movwf   slot
read_a:
        movf    INDF, w
        fill_and_return first, take_from_ram

load_b:
        point_at_slot
        movwf   slot
        movf    INDF, w
        fill_and_return second, take_from_ram

load_byte:
        point_at_slot
        movf    INDF, w
        return

load_word:
        call    load_byte
        movwf   STK00
        incf    FSR, f
        movf    INDF, w
        return

load_pointer:
        call    load_byte
        movwf   pointer
        take_from_ram pointer + 1
        return

load_long:
        set_width 4
        call    load_a
give_a:
        movf    first, w
        movwf   STK02
        movf    first + 1, w
        movwf   STK01
        movf    first + 2, w
        movwf   STK00
        movf    first + 3, w
        return

take_a:
        movwf   first + 3
        movf    STK00, w
        movwf   first + 2
        movf    STK01, w
        movwf   first + 1
        movf    STK02, w
        movwf   first
        return

store_long:
        call    take_a
        set_width 4
        goto    store

store_word:
        movwf   first + 1
        copy    first, STK00, 1
        set_width 2
        goto    store

; A service has the width of a byte until it asks for another.
store_byte:
        movwf   first
store:
        point_at_slot
write_a:
        copy    INDF, first, 1
        btfsc   width, 0
        return
        incf    FSR, f
        copy    INDF, first + 1, 1
        btfsc   width, 1
        return
        incf    FSR, f
        copy    INDF, first + 2, 1
        incf    FSR, f
        copy    INDF, first + 3, 1
        return

store_back:
        copy    FSR, slot, 1
        bsf     STATUS, IRP
        goto    write_a

; Addresses

point_with macro address
        copy    FSR, address, 1
        bcf     STATUS, IRP
        btfsc   address + 1, 0
        bsf     STATUS, IRP
        endm

point_at:
        movwf   pointer + 1
        copy    pointer, STK00, 1
follow_pointer:
        point_with pointer
        return

read_next:
        movf    INDF, w
        incf    FSR, f
        return

write_next:
        movwf   INDF
        incf    FSR, f
        return

write_checked:
        call    check_pointer
write_ram:
        call    follow_pointer
        goto    write_a

read_checked:
        btfsc   pointer + 1, 7
        goto    read_constant
        call    check_pointer
read_ram:
        call    follow_pointer
        goto    read_a

read_constant:
        bcf     pointer + 1, 7
        call    read_flash
        fill_and_return first, take_from_flash

; All `width` bytes at the pointer must be the program's.
check_pointer:
        movf    pointer, w
        andlw   0x7f
        addwf   width, w
        sublw   BANK_END
        bnc     bad_address
        movf    pointer + 1, w
        bz      check_spare
        xorlw   high NEAR_RAM
        bnz     bad_address
        movf    pointer, w
        andlw   0x80 - low NEAR_RAM
        skpz
        return
check_spare:
        movf    pointer, w
        addlw   -SPARE_RAM
        skpnc
        return
bad_address:
        movlw   FAULT_BAD_ADDRESS
        far_goto port_fault

port_code_byte:
        movwf   pointer + 1
        copy    pointer, STK00, 1
; Reads the byte at the pointer, and counts on. Unlike a jump, this is safe at any address.
read_flash:
        movlw   -(high (CODE_ORIGIN + CODE_BYTES))
        addwf   pointer + 1, w
        bc      bad_address
        bsf     STATUS, RP1
        copy    EEADR, pointer, 1
        copy    EEADRH, pointer + 1, 1
        bank1
        bsf     EECON1, EEPGD
        bsf     EECON1, RD
        nop
        nop
        bank0
        copy    STK00, EEDATA, 1
        movf    EEDATH, w
        bcf     STATUS, RP1
        xorlw   0x34                    ; the high byte of `retlw`
        bnz     bad_address
        incf    pointer, f
        skpnz
        incf    pointer + 1, f
        movf    STK00, w
        return

; The stack. It lies within one bank, so the high byte of vm_sp never changes.

push_pc:
        copy    first, vm_pc, 2
        set_width 2
push_a:
        point_with vm_sp
        movf    width, w
        addwf   vm_sp, f
        goto    write_a

pop_a:
        movf    width, w
        subwf   vm_sp, f
        point_with vm_sp
        goto    read_a

pop_pc:
        set_width 2
        call    pop_a
        copy    vm_pc, first, 2
        return

; Jumps. Every loop has one, so they feed the watchdog.

jump_near:
        clrwdt
        take_from_code small
        addwf   vm_pc, f
        skpnc
        incf    vm_pc + 1, f
        btfsc   small, 7
        decf    vm_pc + 1, f
        return

skip_byte:
        incfsz  vm_pc, f
        return
        incf    vm_pc + 1, f
        return

go_to_pointer:
        clrwdt
        copy    vm_pc, pointer, 2
        return
