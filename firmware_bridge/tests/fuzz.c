/* A libFuzzer target. The input is a script of line noise, commands, contacts and time; the bridge must keep
 * its promises through all of it. `tools/checks/fuzz` runs it under the address and undefined-behaviour sanitizers. */
#include <string.h>

#include "check.h"
#include "framing.h"
#include "outputs.h"

enum { NOISE, COMMAND, TIME, CONTACTS, STEP_KINDS };
#define STEP_BYTES 7

static const bridge_config_t config = {OUTPUT_SABERTOOTH, 60, 30, 80, 10, 5, 500};

typedef struct {
    bridge_t bridge;
    framing_t framing;
    sabertooth_t sabertooth;
    uint8_t contacts;
    uint32_t unheard_ms; /* since the last whole command with the right key */
    uint32_t still_ms;   /* since the motors were last told to turn */
} rig_t;

static void hear(rig_t *rig, const uint8_t *bytes, size_t count)
{
    for (size_t at = 0; at < count; at++) {
        message_t message;
        if (!framing_receive(&rig->framing, bytes[at], &message)) {
            continue;
        }
        bool was_armed = rig->bridge.state == STATE_ARMED;
        bool genuine = message_is_whole(&message) && message.data[AT_KEY] == rig->bridge.key;
        bridge_receive(&rig->bridge, &message);
        if (genuine) {
            rig->unheard_ms = 0;
        }
        if (!was_armed && rig->bridge.state == STATE_ARMED) {
            CHECK(genuine && message.kind == KIND_ARM && rig->bridge.linear.wanted == 0);
        }
    }
}

/* Counter, key and stamp are given as offsets from the right ones, which the fuzzer would rarely guess. */
static void command(rig_t *rig, const uint8_t *fields)
{
    const bridge_t *bridge = &rig->bridge;
    message_t message = {fields[0] % 8, {fields[1], fields[2]}}, again;
    message.data[AT_COUNTER] = (uint8_t)(bridge->counter + fields[3]);
    message.data[AT_KEY] = (uint8_t)(bridge->key - fields[4] / 128);
    message_put16(&message, AT_STAMP, (uint16_t)(bridge->now_ms - fields[5]));
    message_seal(&message);

    uint8_t frame[FRAME_BYTES];
    framing_t clean = {0};
    framing_encode(&message, frame);
    for (size_t at = 0; at < sizeof frame; at++) {
        CHECK(framing_receive(&clean, frame[at], &again) == (at == sizeof frame - 1));
    }
    CHECK(memcmp(&message, &again, sizeof message) == 0);
    hear(rig, frame, sizeof frame);
}

static void tick(rig_t *rig)
{
    bridge_t *bridge = &rig->bridge;
    int before = abs(bridge->linear.velocity);
    bridge_tick(bridge, rig->contacts);
    int linear = bridge->linear.velocity, angular = bridge->angular.velocity;
    CHECK(linear >= -30 && linear <= 60 && abs(angular) <= 80 && abs(linear) <= before + 1);
    if (++rig->unheard_ms >= 150 || rig->contacts) {
        CHECK(bridge->state != STATE_ARMED);
    }
    if (bridge->state != STATE_ARMED) {
        CHECK(linear == 0 && angular == 0 && switches_closed(bridge) == 0);
    }
    rig->still_ms = linear || angular ? 0 : rig->still_ms + 1;
    if (rig->contacts & (OPEN_STOP_SWITCH | OPEN_CARER) || (bridge->state != STATE_ARMED && rig->still_ms >= 500)) {
        CHECK(!bridge_enables(bridge));
    }
    bool starts_packet = rig->sabertooth.sent % SABERTOOTH_PACKET_BYTES == 0;
    CHECK((sabertooth_next_byte(&rig->sabertooth, bridge) >= 128) == starts_packet);
    message_t report;
    CHECK(!bridge_report(bridge, BATTERY_UNKNOWN, &report) || message_is_whole(&report));
}

int LLVMFuzzerTestOneInput(const uint8_t *script, size_t size)
{
    rig_t rig = {.sabertooth = {.track_mm = 1500, .full_speed_mmps = 500}};
    bridge_init(&rig.bridge, &config, false);
    for (; size >= STEP_BYTES; script += STEP_BYTES, size -= STEP_BYTES) {
        switch (script[0] % STEP_KINDS) {
        case NOISE:
            hear(&rig, script + 1, script[0] / STEP_KINDS % STEP_BYTES);
            break;
        case COMMAND:
            command(&rig, script + 1);
            break;
        case TIME:
            for (int ms = 0; ms <= script[0] / STEP_KINDS; ms++) {
                tick(&rig);
            }
            break;
        default:
            rig.contacts = script[1] & (OPEN_STOP_SWITCH | OPEN_CARER | RIDER_PRESSING);
        }
    }
    return 0;
}
