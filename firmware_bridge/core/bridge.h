/* Decides what may reach the motors. No heap, clock or I/O: the board calls `bridge_tick` every millisecond.
 * Velocities are in cm/s and in hundredths of a rad/s; forward and left are positive. */
#ifndef BRIDGE_H
#define BRIDGE_H

#include "message.h"

/* Each command echoes the clock from the newest status that the host had seen, and both limits count from
 * that stamp. Time that a frame spends in a queue therefore shortens its life instead of extending it. */
#define DEADMAN_MS 150
#define MAX_AGE_MS 100

#define STATUS_PERIOD_MS 20
#define INFO_PERIOD_MS 200
#define BATTERY_UNKNOWN 255

/* Every state but the first is a stop, named by its cause. It holds until the host arms again. */
enum {
    STATE_ARMED,
    STATE_POWER_ON,
    STATE_WATCHDOG,
    STATE_HOST_STOP,
    STATE_DEADMAN,
    STATE_STOP_SWITCH,
    STATE_CARER,
    STATE_RIDER_SWITCH
};

/* The first two contacts are normally closed, so a broken wire stops the chair. The rider's switch is normally open,
 * as such switches are made, so its jack may be empty. These bits share the state's byte. */
enum { OPEN_STOP_SWITCH = 0x10, OPEN_CARER = 0x20, RIDER_PRESSING = 0x40 };

enum { OUTPUT_SWITCHES = 1, OUTPUT_SABERTOOTH };

typedef struct {
    uint8_t output;
    int8_t forward_cap, reverse_cap, turn_cap; /* all positive */
    uint8_t linear_ramp_ms, angular_ramp_ms;   /* the time to gain one unit of velocity */
    uint16_t run_down_ms;                      /* how long the motors may turn after neutral */
} bridge_config_t;

typedef struct {
    int8_t wanted, velocity;
    uint8_t waited_ms;
} axis_t;

typedef struct {
    bridge_config_t config;
    axis_t linear, angular;
    uint8_t state, contacts;
    uint8_t key; /* changes at every stop, which voids each command made before it */
    uint8_t counter;
    uint16_t now_ms, stamp_ms;
    uint16_t turning_ms; /* how much longer the motors may be turning */
    uint8_t report_ms;
} bridge_t;

void bridge_init(bridge_t *bridge, const bridge_config_t *config, bool after_watchdog);
void bridge_receive(bridge_t *bridge, const message_t *message);
void bridge_tick(bridge_t *bridge, uint8_t contacts);

/* Whether the enable relay is closed. */
bool bridge_enables(const bridge_t *bridge);

/* Call once after each tick. True if a report is due. */
bool bridge_report(const bridge_t *bridge, uint8_t battery_percent, message_t *message);

#endif
