/* Turns the bridge's velocities into what a chair takes. */
#ifndef OUTPUTS_H
#define OUTPUTS_H

#include "bridge.h"

enum { SWITCH_FORWARD = 1, SWITCH_REVERSE = 2, SWITCH_LEFT = 4, SWITCH_RIGHT = 8 };

/* The switches to close on a 9-pin input. A chair driven by switches has one speed each way, and the caps
 * must be set to those. A switch closes only while that whole speed is asked for, so the chair never goes
 * faster or farther than the host has allowed. */
uint8_t switches_closed(const bridge_t *bridge);

#define SABERTOOTH_ADDRESS 128
#define SABERTOOTH_PACKET_BYTES 4

/* Set the first two fields, and start the others at zero. Motor 1 is the left one. */
typedef struct {
    int16_t track_mm;
    int16_t full_speed_mmps; /* of a wheel at full power */
    uint8_t sent;            /* bytes of this round of packets */
    bool was_moving;         /* in this round */
    uint8_t packet[SABERTOOTH_PACKET_BYTES];
} sabertooth_t;

/* An endless round of packets: left motor, right motor, timeout. The Sabertooth forgets its timeout at
 * power-off, hence the repetition. */
uint8_t sabertooth_next_byte(sabertooth_t *sabertooth, const bridge_t *bridge);

#endif
