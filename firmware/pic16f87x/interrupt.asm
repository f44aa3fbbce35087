; The interrupt routine. The tick is kept short, because it delays the edges of pulses.

interrupt_vector:
        movwf   saved_w
        swapf   STATUS, w
        clrf    STATUS
        movwf   saved_status
        movf    PCLATH, w
        movwf   saved_pclath
        clrf    PCLATH
        btfss   PIR1, TMR2IF
        goto    not_a_tick
        bcf     PIR1, TMR2IF
        incfsz  milliseconds, f
        goto    resume
        incf    milliseconds + 1, f
        skpnz
        incf    milliseconds + 2, f
        skpnz
        incf    milliseconds + 3, f
resume:
        movf    saved_pclath, w
        movwf   PCLATH
        swapf   saved_status, w
        movwf   STATUS
        swapf   saved_w, f
        swapf   saved_w, w
        retfie

not_a_tick:
        movf    FSR, w
        movwf   saved_fsr
        far_goto serial_interrupt
resume_from_serial:
        movf    saved_fsr, w
        movwf   FSR
        goto    resume
