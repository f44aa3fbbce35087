; The loader: replaces the image over the serial port. It listens for 79 ms after a reset, and for
; 1.3 s after each good request. It runs before any pin is touched, and cannot write the firmware.
;
; A request is MARK, a kind, a page, 32 bytes if it is WRITE, and the CRC of all but the mark.
; A damaged one gets no answer.
;
;   GREET   "PIC", then TRISD, which is 0 on a chip that has no port D
;   SUM     the CRC of the firmware's words, each low byte first
;   READ    the page's 32 words, each low byte first
;   WRITE   DONE, once each byte is in flash as a `retlw`
;   LEAVE   DONE
;
; The processor stands still for up to 8 ms at each write, so a page is first gathered in RAM.
; Pages are aligned and written upwards, so an A part always gets whole blocks of four words.

LOADER_MARK     equ     0xa5
LOADER_DONE     equ     0x06
LOADER_WRITE    equ     4
PAGE_WORDS      equ     32
REQUEST         equ     RECEIVE_RING
SHORT_REQUEST   equ     4               ; bytes after the mark
LONG_PATIENCE   equ     16

checksum        equ     first           ; two bytes
polls           equ     first + 2       ; two bytes
flash_word      equ     second          ; two bytes
left_to_do      equ     second + 2
bits_to_do      equ     second + 3
patience        equ     STK02           ; how many more times `polls` may run out

loader:
        call    serial_start_fast
        clrf    INTCON
        movlw   1
await_request:
        movwf   patience
        each_byte clear_byte, polls, 0, 2
await_mark:
        call    loader_get
        movf    patience, f
        bz      leave_loader
        xorlw   LOADER_MARK
        bnz     await_mark
        call    start_checksum
        movlw   REQUEST
        movwf   FSR
        movlw   SHORT_REQUEST
        movwf   left_to_do
gather_request:
        call    loader_get
        movf    patience, f
        bz      leave_loader
        movwf   INDF
        call    add_to_checksum
        movf    FSR, w
        xorlw   REQUEST
        bnz     gathered_byte
        movf    INDF, w
        xorlw   LOADER_WRITE
        movlw   PAGE_WORDS
        skpnz
        addwf   left_to_do, f
gathered_byte:
        incf    FSR, f
        decfsz  left_to_do, f
        goto    gather_request
        movf    checksum, w
        iorwf   checksum + 1, w
        bnz     await_mark

        movlw   REQUEST
        movwf   FSR
        copy    STK00, INDF, 1
        incf    FSR, f
        copy    pointer + 1, INDF, 1
        clrf    pointer
        call    halve_pointer
        call    halve_pointer
        call    halve_pointer
        movlw   PAGE_WORDS
        movwf   left_to_do
        decf    STK00, f
        bz      greet
        decf    STK00, f
        bz      sum_firmware
        decf    STK00, f
        bz      read_page
        decf    STK00, f
        bz      write_page
        decfsz  STK00, f
        goto    await_mark
        movlw   LOADER_DONE
        call    loader_put
leave_loader:
        call    serial_drain
        bcf     RCSTA, CREN
        movf    RCREG, w                ; what has come is not for the program
        movf    RCREG, w
        return

greet:
        movlw   'P'
        call    loader_put
        movlw   'I'
        call    loader_put
        movlw   'C'
        call    loader_put
        bank1
        movf    TRISD, w
        bank0
answer_with_w:
        call    loader_put
answered:
        movlw   LONG_PATIENCE
        goto    await_request

sum_firmware:
        each_byte clear_byte, pointer, 0, 2
        call    start_checksum
sum_word:
        call    read_word
        movf    flash_word, w
        call    add_to_checksum
        movf    flash_word + 1, w
        call    add_to_checksum
        movf    pointer, w
        xorlw   low CODE_ORIGIN
        bnz     sum_word
        movf    pointer + 1, w
        xorlw   high CODE_ORIGIN
        bnz     sum_word
        movf    checksum + 1, w
        call    loader_put
        movf    checksum, w
        goto    answer_with_w

read_page:
        call    read_word
        movf    flash_word, w
        call    loader_put
        movf    flash_word + 1, w
        call    loader_put
        decfsz  left_to_do, f
        goto    read_page
        goto    answered

write_page:
        movlw   CODE_ORIGIN / PAGE_WORDS
        subwf   INDF, w
        bnc     await_mark
write_word:
        incf    FSR, f
        call    address_word
        bsf     STATUS, RP1
        copy    EEDATA, INDF, 1
        movlw   0x34                    ; the high byte of `retlw`
        movwf   EEDATH
        bank1
        bsf     EECON1, EEPGD
        bsf     EECON1, WREN
        movlw   0x55
        movwf   EECON2
        movlw   0xaa
        movwf   EECON2
        bsf     EECON1, WR
        nop
        nop
writing_word:
        btfsc   EECON1, WR
        goto    writing_word
        bcf     EECON1, WREN
        bank0
        bcf     STATUS, RP1
at_flash_written:
        decfsz  left_to_do, f
        goto    write_word
        movlw   LOADER_DONE
        goto    answer_with_w

halve_pointer:
        clrc
        rotate_right pointer, 2
        return

; Aims the flash's address registers at the pointer, and counts on.
address_word:
        clrwdt
        bsf     STATUS, RP1
        copy    EEADR, pointer, 1
        copy    EEADRH, pointer + 1, 1
        bcf     STATUS, RP1
        incf    pointer, f
        skpnz
        incf    pointer + 1, f
        return

read_word:
        call    address_word
        bsf     STATUS, RP1
        bank1
        bsf     EECON1, EEPGD
        bsf     EECON1, RD
        nop
        nop
        bank0
        copy    flash_word, EEDATA, 1
        copy    flash_word + 1, EEDATH, 1
        bcf     STATUS, RP1
        return

start_checksum:
        movlw   0xff
        movwf   checksum
        movwf   checksum + 1
        return

add_to_checksum:
        xorwf   checksum + 1, f
        movlw   8
        movwf   bits_to_do
checksum_bit:
        clrc
        each_byte rotate_left, checksum, 0, 2
        bnc     checksum_bit_done
        movlw   0x21
        xorwf   checksum, f
        movlw   0x10
        xorwf   checksum + 1, f
checksum_bit_done:
        decfsz  bits_to_do, f
        goto    checksum_bit
        return

; W = the next byte, unless `patience` has come to 0. Noise does not renew it.
loader_get:
        clrwdt
        btfsc   PIR1, RCIF
        goto    loader_got
        decfsz  polls, f
        goto    loader_get
        decfsz  polls + 1, f
        goto    loader_get
        decfsz  patience, f
        goto    loader_get
        return
loader_got:
        movf    RCREG, w
        btfsc   RCSTA, OERR
        bcf     RCSTA, CREN
        bsf     RCSTA, CREN
        return

loader_put:
        btfss   PIR1, TXIF
        goto    loader_put
        movwf   TXREG
        return
