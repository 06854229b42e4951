#include "framing.h"

#include <string.h>

/* The first byte, and each that stands for a zero, holds the distance to the next zero. */
static bool unstuff(uint8_t bytes[STUFFED_BYTES])
{
    uint16_t at = 0;
    while (at < STUFFED_BYTES) {
        uint8_t distance = bytes[at];
        bytes[at] = 0;
        at = (uint16_t)(at + distance);
    }
    return at == STUFFED_BYTES;
}

bool framing_receive(framing_t *framing, uint8_t byte, message_t *message)
{
    if (byte != 0) {
        if (framing->length < STUFFED_BYTES) {
            framing->bytes[framing->length++] = byte;
        } else {
            framing->length = STUFFED_BYTES + 1;
        }
        return false;
    }
    bool complete = framing->length == STUFFED_BYTES && unstuff(framing->bytes);
    framing->length = 0;
    if (complete) {
        message->kind = framing->bytes[1];
        memcpy(message->data, &framing->bytes[2], MESSAGE_BYTES);
    }
    return complete;
}

void framing_encode(const message_t *message, uint8_t frame[FRAME_BYTES])
{
    frame[1] = message->kind;
    memcpy(&frame[2], message->data, MESSAGE_BYTES);
    frame[STUFFED_BYTES] = 0;
    uint8_t last_zero = 0;
    for (uint8_t at = 1; at < FRAME_BYTES; at++) {
        if (frame[at] == 0) {
            frame[last_zero] = (uint8_t)(at - last_zero);
            last_zero = at;
        }
    }
}
