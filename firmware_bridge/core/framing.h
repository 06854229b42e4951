/* Messages on a serial line: the kind and the data, byte-stuffed (COBS; Cheshire and Baker, 1999), then a zero.
 * A zero appears nowhere else, so the receiver is back in step at the next one. */
#ifndef FRAMING_H
#define FRAMING_H

#include "message.h"

#define STUFFED_BYTES (MESSAGE_BYTES + 2)
#define FRAME_BYTES (STUFFED_BYTES + 1)

/* Starts zeroed. */
typedef struct {
    uint8_t length; /* one more than fits means that the frame is too long */
    uint8_t bytes[STUFFED_BYTES];
} framing_t;

/* True if `byte` completed a frame. Its CRC has yet to be checked. */
bool framing_receive(framing_t *framing, uint8_t byte, message_t *message);

void framing_encode(const message_t *message, uint8_t frame[FRAME_BYTES]);

#endif
