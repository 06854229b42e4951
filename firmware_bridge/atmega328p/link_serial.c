/* The host on the UART, at 115200 baud. */
#include <avr/interrupt.h>
#include <avr/io.h>

#include "board.h"
#include "framing.h"

#define RING_BYTES 32 /* a power of two; when it is full, new bytes are lost and their frame fails its checks */

static volatile uint8_t ring[RING_BYTES], ring_in, ring_out;
static volatile uint8_t outgoing[FRAME_BYTES], outgoing_at = FRAME_BYTES;

ISR(USART_RX_vect)
{
    uint8_t byte = UDR0;
    if ((uint8_t)(ring_in - ring_out) < RING_BYTES) {
        ring[ring_in++ % RING_BYTES] = byte;
    }
}

ISR(USART_UDRE_vect)
{
    UDR0 = outgoing[outgoing_at++];
    if (outgoing_at == FRAME_BYTES) {
        UCSR0B &= (uint8_t)~_BV(UDRIE0);
    }
}

void link_start(void)
{
    UCSR0A = _BV(U2X0);
    UBRR0 = F_CPU / 8 / 115200 - 1;
    UCSR0C = _BV(UCSZ01) | _BV(UCSZ00);
    UCSR0B = _BV(RXEN0) | _BV(TXEN0) | _BV(RXCIE0);
}

bool link_receive(message_t *message)
{
    static framing_t framing;
    for (uint8_t waiting = (uint8_t)(ring_in - ring_out); waiting > 0; waiting--) {
        uint8_t byte = ring[ring_out % RING_BYTES];
        ring_out++;
        if (framing_receive(&framing, byte, message)) {
            return true;
        }
    }
    return false;
}

void link_send(const message_t *message)
{
    if (UCSR0B & _BV(UDRIE0)) {
        return;
    }
    uint8_t frame[FRAME_BYTES];
    framing_encode(message, frame);
    for (uint8_t at = 0; at < FRAME_BYTES; at++) {
        outgoing[at] = frame[at];
    }
    outgoing_at = 0;
    UCSR0B |= _BV(UDRIE0);
}
