/* The messages between host and bridge. Each is eight bytes, so that it fits one CAN frame.
 * docs/setup/bridge.md has the layout of every byte. */
#ifndef MESSAGE_H
#define MESSAGE_H

#include <stdbool.h>
#include <stdint.h>

#define PROTOCOL_VERSION 1
#define MESSAGE_BYTES 8
#define MESSAGE_CAN_BASE 0x100 /* the CAN identifier is this plus the kind, so a stop wins the bus */

enum { KIND_STOP = 1, KIND_ARM, KIND_DRIVE, KIND_STATUS, KIND_INFO };

/* Byte offsets. Commands carry a counter where a status carries the state. */
enum { AT_LINEAR = 0, AT_ANGULAR = 1, AT_COUNTER = 2, AT_STATE = 2, AT_KEY = 3, AT_STAMP = 4, AT_CRC = 6 };
enum { AT_VERSION, AT_OUTPUT, AT_FORWARD_CAP, AT_REVERSE_CAP, AT_TURN_CAP, AT_BATTERY };

typedef struct {
    uint8_t kind;
    uint8_t data[MESSAGE_BYTES];
} message_t;

uint16_t message_get16(const message_t *message, uint8_t at);
void message_put16(message_t *message, uint8_t at, uint16_t value);

/* The CRC covers the kind too: a damaged CAN identifier cannot turn one command into another. */
void message_seal(message_t *message);
bool message_is_whole(const message_t *message);

#endif
