/* Packet serial on pin D8 at 9600 baud. The host has the only UART, so timer 2 shifts the bits out. */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "board.h"
#include "config.h"
#include "outputs.h"

#define PIN_TX _BV(PB0)
#define BAUD 9600
#define STOP_BIT 0x200
#define IDLE_BITS 0x3FF

static volatile uint16_t next_bits;
static volatile bool next_is_ready;

/* The bytes come from the main loop. If that hangs, the line falls silent and the Sabertooth times out. */
ISR(TIMER2_COMPA_vect)
{
    static uint16_t bits;
    if (bits == 0) {
        if (!next_is_ready) {
            return;
        }
        bits = next_bits;
        next_is_ready = false;
    }
    if (bits & 1) {
        PORTB |= PIN_TX;
    } else {
        PORTB &= (uint8_t)~PIN_TX;
    }
    bits >>= 1;
}

void output_start(void)
{
    PORTB |= PIN_TX;
    DDRB |= PIN_TX;
    TCCR2A = _BV(WGM21);
    TCCR2B = _BV(CS21);
    OCR2A = F_CPU / 8 / BAUD - 1;
    TIMSK2 = _BV(OCIE2A);
}

void output_update(const bridge_t *bridge)
{
    static sabertooth_t sabertooth = {.track_mm = TRACK_MM, .full_speed_mmps = FULL_SPEED_MMPS};
    static bool paused;
    if (next_is_ready) {
        return;
    }
    /* A pause before each round. Without one, a receiver that has lost the start bit may never find it again. */
    paused = sabertooth.sent == 0 && !paused;
    next_bits = paused ? IDLE_BITS : (uint16_t)(STOP_BIT | sabertooth_next_byte(&sabertooth, bridge) << 1);
    next_is_ready = true;
}
