; Time, and waiting for it to pass.
;
; Timer2 interrupts every millisecond, and reloads itself, so a late interrupt loses nothing.
; Timer1 runs free beside it, one count in 0.8 us, for everything finer.

TIMER2_PERIOD   equ     250
TIMER2_ON       equ     4 << TOUTPS0 | 1 << TMR2ON | 1 << T2CKPS0       ; postscale 5, prescale 4
TIMER1_ON       equ     1 << T1CKPS1 | 1 << TMR1ON                      ; prescale 4
COUNTS_PER_MILLISECOND equ 1250

set_b   macro   number
        movlw   low number
        far_call byte_to_b
        movlw   high number
        movwf   second + 1
        endm

; Timer1 starts first, so that it is never behind the tick.
clock_start:
        clrf    T1CON
        clrf    T2CON
        bcf     PIR1, TMR2IF
        each_byte clear_byte, milliseconds, 0, 4
        clrf    TMR1L
        clrf    TMR1H
        clrf    TMR2
        bank1
        movlw   TIMER2_PERIOD - 1
        movwf   PR2
        bsf     PIE1, TMR2IE
        bank0
        movlw   TIMER1_ON
        movwf   T1CON
        movlw   TIMER2_ON
        movwf   T2CON
        return

port_millis:
        bcf     INTCON, GIE
        movf    milliseconds, w
        movwf   STK02
        movf    milliseconds + 1, w
        movwf   STK01
        movf    milliseconds + 2, w
        movwf   STK00
        movf    milliseconds + 3, w
        bsf     INTCON, GIE
        return

; Timer1's lead over the last tick gives the microseconds within the millisecond.
port_micros:
        call    port_millis
        movwf   small
read_timer1:
        copy    pointer + 1, TMR1H, 1
        copy    pointer, TMR1L, 1
        movf    TMR1H, w
        xorwf   pointer + 1, w
        bnz     read_timer1
        far_call take_a
        set_b   COUNTS_PER_MILLISECOND
        far_call multiply_word
        subtract_from pointer, first, 2
        copy    first, pointer, 2
        each_byte clear_byte, first, 2, 4
        movlw   5
        far_call divide_by_w
        subtract_from pointer, first, 2
        movf    small, w
        call    millis_to_micros
        copy    second, pointer, 2
        call    add_b_to_a
        far_call give_a
        return

; a = 1000 times the argument, and b = 0.
millis_to_micros:
        far_call take_a
        set_b   1000
        far_call multiply_long
        return

add_b_to_a:
        add_to  first, second, 4
        return

; A tick at a time. The caller's loop spins from the last tick before the deadline.
port_wait_micros:
        movwf   small
        copy    slot, STK00, 1
        copy    pointer + 1, STK01, 1
        copy    pointer, STK02, 1
        call    port_millis
        call    millis_to_micros
        copy    second, pointer, 2
        copy    second + 2, slot, 1
        copy    second + 3, small, 1
        subtract_from second, first, 4
        btfsc   second + 3, 7
        return
        movf    second + 1, w
        andlw   0xfc
        each_byte or_into_w, second, 2, 4
        skpnz
        return
        bsf     flags, ENDS_AT_TICK
port_idle:
        movlw   0x40
        addwf   milliseconds + 1, w

port_wait_millis:
        movwf   second + 1
        copy    second, STK00, 1
        call    link_answer_refresh
        copy    slot, milliseconds, 1
; Only an interrupt or a pin can end this loop, so a simulator may skip its turns.
at_idle:
        clrwdt
        call    look_at_pins
        btfsc   flags, INPUT_ARRIVED
        goto    end_wait
        movf    second, w
        subwf   milliseconds, w
        movf    second + 1, w
        skpc
        addlw   1
        subwf   milliseconds + 1, w
        andlw   0x80
        bz      end_wait
        btfss   flags, ENDS_AT_TICK
        goto    at_idle
        movf    milliseconds, w
        xorwf   slot, w
        bz      at_idle
end_wait:
        bcf     flags, INPUT_ARRIVED
        bcf     flags, ENDS_AT_TICK
at_awake:
        return
