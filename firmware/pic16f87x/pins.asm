; Digital pins, analog inputs, PWM, and the registers that Logo names.
;
; Writing one bit of a port would rewrite the others from their pins, so the latches are kept in
; `latches`. A pin's port is in W and its mask in STK00.

CONSOLE_TX      equ     6
CONSOLE_RX      equ     7
PORT_A_PINS     equ     0x3f
PORT_E_PINS     equ     0x07            ; the other bits of TRISE work the parallel slave port
PWM_MODE        equ     0x0c

; FSR = base + W, in bank 0 or 1.
point_into macro base
        addlw   base
        movwf   FSR
        bcf     STATUS, IRP
        endm

move_pointer macro from, to
        movlw   to - from
        addwf   FSR, f
        endm

pins_start:
        call    HEADER + HEADER_PULLED_UP + 1
        iorlw   0
        bank1
        skpz
        bcf     OPTION_REG, NOT_RBPU
        bank0
pins_rest:
        clrf    CCP1CON
        clrf    CCP2CON
at_pwm_off:
        clrf    slot
rest_port:
        movlw   HEADER_HIGH
        addwf   slot, w
        call    vm_header_byte
        movwf   STK00
        call    write_latch
        movlw   HEADER_DRIVEN
        addwf   slot, w
        call    vm_header_byte
        xorlw   0xff
        movwf   STK00
        call    write_directions
        incf    slot, f
        movlw   PORT_COUNT
        xorwf   slot, w
        bnz     rest_port
        return

; Clears the bits of STK00 that port `slot` has no pins for, and gives that port.
keep_to_pins:
        movf    slot, w
        movlw   PORT_A_PINS
        skpnz
        andwf   STK00, f
        movlw   PORT_E_PINS
        btfsc   slot, 2
        andwf   STK00, f
        movf    slot, w
        return

; The whole latch of port `slot` = STK00.
write_latch:
        call    keep_to_pins
        point_into latches
        copy    INDF, STK00, 1
        bsf     latches + 2, CONSOLE_TX
        goto    show_latch

; The whole TRIS of port `slot` = STK00, but for the console's bits.
write_directions:
        call    keep_to_pins
        point_into TRISA
        xorlw   TRISC
        bnz     not_port_c
        bcf     STK00, CONSOLE_TX
        bsf     STK00, CONSOLE_RX
not_port_c:
        copy    INDF, STK00, 1
        return

port_gpio_write:
        point_into latches
        movf    STK00, w
        iorwf   INDF, f
        movf    STK01, f
        skpnz
        xorwf   INDF, f
show_latch:
        copy    STK01, INDF, 1
        move_pointer latches, PORTA
        copy    INDF, STK01, 1
        return

port_gpio_drive:
        point_into TRISA
        movf    INDF, w
        iorwf   STK00, w
        movf    STK01, f
        skpz
        xorwf   STK00, w
        movwf   INDF
        return

; W and STK01 = the levels of port W's inputs and the latches of its outputs. STK02 = all levels.
read_port:
        point_into PORTA
        copy    STK02, INDF, 1
        move_pointer PORTA, TRISA
        copy    STK01, INDF, 1
        move_pointer TRISA, latches
        movf    STK02, w
        xorwf   INDF, w
        andwf   STK01, w
        xorwf   INDF, w
        movwf   STK01
        return

; What the program has read counts as seen, or a pin that changed back would end no wait.
port_gpio_read:
        call    read_port
        move_pointer latches, seen
        movf    STK02, w
        xorwf   INDF, w
        andwf   STK00, w
        skpz
        bsf     flags, INPUT_ARRIVED
        xorwf   INDF, f
        movf    STK01, w
        andwf   STK00, w
        skpz
        retlw   1
        retlw   0

; Few pins can interrupt, so they are polled. Updates `seen`, and sets Z if none has changed.
look_at_pins:
        clrf    scratch
port = 0
        while port < PORT_COUNT
        call    HEADER + HEADER_WATCHED + port
        andwf   PORTA + port, w
        xorwf   seen + port, w
        xorwf   seen + port, f
        iorwf   scratch, f
port += 1
        endw
        skpz
        bsf     flags, INPUT_ARRIVED
        return

; Looks until two looks agree, so that pins that change together are seen together. The link's
; inputs belong to the same instant, so no byte is let in meanwhile.
port_sample:
        call    link_answer_refresh
        movlw   4
        movwf   slot
        bcf     INTCON, GIE
look_again:
        call    look_at_pins
        bz      copy_pins
        decfsz  slot, f
        goto    look_again
copy_pins:
        call    link_take_inputs
        bsf     INTCON, GIE
        movwf   scratch
        call    point_at_inputs
port = 0
        while port < PORT_COUNT
        movf    seen + port, w
        xorwf   INDF, w
        xorwf   INDF, f
        iorwf   scratch, f
        incf    FSR, f
port += 1
        endw
        movf    scratch, f
        skpz
        retlw   1
        retlw   0

; ADCON1 offers only some sets of analog pins, so all are analog just while one is measured.
ALL_ANALOG      equ     1 << ADFM
ADC_ON          equ     1 << ADCS1 | 1 << ADON                          ; 1.6 us a bit
ACQUISITION_MICROS equ  20

; No interrupt tells of a changed voltage, so whoever reads one looks every tick.
port_adc_read:
        bsf     flags, ENDS_AT_TICK
        movwf   STK00
        swapf   STK00, f
        rrf     STK00, w
        andlw   7 << CHS0
        iorlw   ADC_ON
        movwf   ADCON0
        bank1
        movlw   ALL_ANALOG
        movwf   ADCON1
        bank0
        movlw   ACQUISITION_MICROS * 5 / 4
        call    pause
        bsf     ADCON0, GO
converting:
        btfsc   ADCON0, GO
        goto    converting
        bank1
        copy    STK00, ADRESL, 1
        movlw   ALL_DIGITAL
        movwf   ADCON1
        bank0
        movf    ADRESH, w
        return

; For four cycles times W.
pause:
        addlw   -1
        bnz     pause
        return

; The channels are CCP1 and CCP2, at 5 kHz. A period has 1000 steps, so 255 * 251 / 64 is steady.
port_pwm_write:
        movwf   small
        copy    first, STK00, 1
        clrf    first + 1
        movlw   251
        far_call multiply_by_w
        movlw   CCPR1L
        btfsc   small, 0
        movlw   CCPR2L
        movwf   FSR
        bcf     STATUS, IRP
        copy    INDF, first + 1, 1
        move_pointer CCPR1L, CCP1CON
        rrf     first, f
        rrf     first, w
        andlw   0x30
        iorlw   PWM_MODE
        movwf   INDF
at_pwm_set:
        return

; Points at register W:STK00, or faults if that is RAM. Sets C if it is a port or a TRIS, and then
; `slot` is the port. The compiler keeps programs off the other registers that the firmware uses.
find_register:
        movwf   scratch
        copy    FSR, STK00, 1
        bcf     STATUS, IRP
        andlw   0x70
        btfss   scratch, 0
        andlw   0x60
        movlw   FAULT_BAD_ADDRESS
        bnz     port_fault
        btfsc   scratch, 0
        bsf     STATUS, IRP
        movf    FSR, w
        andlw   0x7f
        addlw   -PORTA
        movwf   slot
        sublw   PORT_COUNT - 1
        return

; With bit 15 of the address set, a port gives its whole latch, so that one bit can be changed.
port_register_read:
        call    find_register
        movf    INDF, w
        btfss   FSR, 7
        skpc
        return
        movf    slot, w
        btfss   scratch, 7
        goto    read_port
        point_into latches
        movf    INDF, w
        return

port_register_write:
        call    find_register
        copy    STK00, STK01, 1
        bnc     write_other_register
        btfss   FSR, 7
        goto    write_latch
        goto    write_directions
write_other_register:
        movf    FSR, w
        xorlw   OPTION_REG
        movlw   0x0f                    ; the prescaler stays with the watchdog
        skpnz
        iorwf   STK00, f
        copy    INDF, STK00, 1
        return
