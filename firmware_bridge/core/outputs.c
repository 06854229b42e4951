#include "outputs.h"

enum { LEFT_FORWARD = 0, RIGHT_FORWARD = 4, SET_TIMEOUT = 14 }; /* forward plus one is backward */
#define FULL_POWER 127
#define TIMEOUT_TENTHS_S 1
#define ROUND_BYTES (3 * SABERTOOTH_PACKET_BYTES)

uint8_t switches_closed(const bridge_t *bridge)
{
    uint8_t closed = 0;
    if (bridge->linear.velocity == bridge->config.forward_cap) {
        closed |= SWITCH_FORWARD;
    }
    if (bridge->linear.velocity == -bridge->config.reverse_cap) {
        closed |= SWITCH_REVERSE;
    }
    if (bridge->angular.velocity == bridge->config.turn_cap) {
        closed |= SWITCH_LEFT;
    }
    if (bridge->angular.velocity == -bridge->config.turn_cap) {
        closed |= SWITCH_RIGHT;
    }
    return closed;
}

static void pack(sabertooth_t *sabertooth, uint8_t command, uint8_t value)
{
    sabertooth->packet[0] = SABERTOOTH_ADDRESS;
    sabertooth->packet[1] = command;
    sabertooth->packet[2] = value;
    sabertooth->packet[3] = (SABERTOOTH_ADDRESS + command + value) & 0x7F;
}

static void pack_wheel(sabertooth_t *sabertooth, uint8_t command, int32_t linear, int32_t angular)
{
    int32_t speed_mmps = linear * 10 + angular * sabertooth->track_mm / 200;
    int32_t power = speed_mmps * FULL_POWER / sabertooth->full_speed_mmps;
    if (power < 0) {
        power = -power;
        command++;
    }
    pack(sabertooth, command, (uint8_t)(power > FULL_POWER ? FULL_POWER : power));
}

uint8_t sabertooth_next_byte(sabertooth_t *sabertooth, const bridge_t *bridge)
{
    /* Each packet is made as late as possible, and a stop goes ahead of the timeout packet. So both motors have
     * heard of a stop within three packets. */
    bool moving = bridge->linear.velocity != 0 || bridge->angular.velocity != 0;
    if (sabertooth->sent == 2 * SABERTOOTH_PACKET_BYTES && sabertooth->was_moving && !moving) {
        sabertooth->sent = 0;
    }
    if (sabertooth->sent == 0) {
        sabertooth->was_moving = moving;
        pack_wheel(sabertooth, LEFT_FORWARD, bridge->linear.velocity, -bridge->angular.velocity);
    } else if (sabertooth->sent == SABERTOOTH_PACKET_BYTES) {
        sabertooth->was_moving |= moving;
        pack_wheel(sabertooth, RIGHT_FORWARD, bridge->linear.velocity, bridge->angular.velocity);
    } else if (sabertooth->sent == 2 * SABERTOOTH_PACKET_BYTES) {
        pack(sabertooth, SET_TIMEOUT, TIMEOUT_TENTHS_S);
    }
    uint8_t byte = sabertooth->packet[sabertooth->sent % SABERTOOTH_PACKET_BYTES];
    if (++sabertooth->sent == ROUND_BYTES) {
        sabertooth->sent = 0;
    }
    return byte;
}
