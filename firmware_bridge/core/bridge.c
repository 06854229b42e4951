#include "bridge.h"

static void halt(bridge_t *bridge, uint8_t cause)
{
    static const axis_t neutral;
    bridge->linear = neutral;
    bridge->angular = neutral;
    bridge->state = cause;
    bridge->key++;
}

void bridge_init(bridge_t *bridge, const bridge_config_t *config, bool after_watchdog)
{
    *bridge = (bridge_t){
        .config = *config,
        .state = after_watchdog ? STATE_WATCHDOG : STATE_POWER_ON,
        .contacts = OPEN_STOP_SWITCH | OPEN_CARER | RIDER_PRESSING, /* until they have been read */
    };
}

static int8_t capped(uint8_t byte, int8_t negative_cap, int8_t positive_cap)
{
    int8_t value = (int8_t)byte;
    if (value > positive_cap) {
        return positive_cap;
    }
    if (value < -negative_cap) {
        return (int8_t)-negative_cap;
    }
    return value;
}

static uint16_t age_ms(const bridge_t *bridge, uint16_t stamp_ms)
{
    return (uint16_t)(bridge->now_ms - stamp_ms);
}

static bool may_obey(const bridge_t *bridge, const message_t *command)
{
    if (command->data[AT_KEY] != bridge->key) {
        return false;
    }
    if (age_ms(bridge, message_get16(command, AT_STAMP)) > MAX_AGE_MS) {
        return false;
    }
    if (bridge->state == STATE_ARMED) {
        /* The host repeats ARM until it hears that it worked. */
        uint8_t ahead = (uint8_t)(command->data[AT_COUNTER] - bridge->counter);
        return ahead > 0 && ahead < 128;
    }
    return command->kind == KIND_ARM && bridge->contacts == 0;
}

void bridge_receive(bridge_t *bridge, const message_t *message)
{
    if (!message_is_whole(message)) {
        return;
    }
    /* A stop counts however old it is. */
    if (message->kind == KIND_STOP && bridge->state == STATE_ARMED) {
        halt(bridge, STATE_HOST_STOP);
    }
    bool at_rest = message->data[AT_LINEAR] == 0 && message->data[AT_ANGULAR] == 0;
    bool is_command = message->kind == KIND_DRIVE || (message->kind == KIND_ARM && at_rest);
    if (is_command && may_obey(bridge, message)) {
        const bridge_config_t *config = &bridge->config;
        bridge->state = STATE_ARMED;
        bridge->counter = message->data[AT_COUNTER];
        bridge->stamp_ms = message_get16(message, AT_STAMP);
        bridge->linear.wanted = capped(message->data[AT_LINEAR], config->reverse_cap, config->forward_cap);
        bridge->angular.wanted = capped(message->data[AT_ANGULAR], config->turn_cap, config->turn_cap);
    }
}

/* Only speeding up is slowed. The chair is then never faster than the host believes. */
static void ramp(axis_t *axis, uint8_t ramp_ms)
{
    if (axis->velocity * axis->wanted < 0) {
        axis->velocity = 0;
    }
    int8_t direction = axis->wanted > 0 ? 1 : -1;
    if (axis->wanted == 0 || axis->velocity * direction >= axis->wanted * direction) {
        axis->velocity = axis->wanted;
        axis->waited_ms = 0;
    } else if (++axis->waited_ms >= ramp_ms) {
        axis->velocity = (int8_t)(axis->velocity + direction);
        axis->waited_ms = 0;
    }
}

void bridge_tick(bridge_t *bridge, uint8_t contacts)
{
    bridge->now_ms++;
    if (++bridge->report_ms == INFO_PERIOD_MS) {
        bridge->report_ms = 0;
    }

    /* No debounce: one reading stops the chair, and the latch hides the bouncing that follows. */
    uint8_t began = (uint8_t)(contacts & ~bridge->contacts);
    bridge->contacts = contacts;
    if (began & OPEN_STOP_SWITCH) {
        halt(bridge, STATE_STOP_SWITCH);
    } else if (began & OPEN_CARER) {
        halt(bridge, STATE_CARER);
    } else if (began & RIDER_PRESSING) {
        halt(bridge, STATE_RIDER_SWITCH);
    } else if (bridge->state == STATE_ARMED && age_ms(bridge, bridge->stamp_ms) >= DEADMAN_MS) {
        halt(bridge, STATE_DEADMAN);
    }

    ramp(&bridge->linear, bridge->config.linear_ramp_ms);
    ramp(&bridge->angular, bridge->config.angular_ramp_ms);

    /* Cutting a motor driver's power while its motors turn can destroy it, so the relay outlasts a stop. Not when
     * someone beside the chair stops it: the driver may be what has failed. */
    if (contacts & (OPEN_STOP_SWITCH | OPEN_CARER)) {
        bridge->turning_ms = 0;
    } else if (bridge->linear.velocity != 0 || bridge->angular.velocity != 0) {
        bridge->turning_ms = bridge->config.run_down_ms;
    } else if (bridge->turning_ms != 0) {
        bridge->turning_ms--;
    }
}

bool bridge_enables(const bridge_t *bridge)
{
    return bridge->state == STATE_ARMED || bridge->turning_ms != 0;
}

bool bridge_report(const bridge_t *bridge, uint8_t battery_percent, message_t *message)
{
    if (bridge->report_ms % STATUS_PERIOD_MS == 0) {
        message->kind = KIND_STATUS;
        message->data[AT_LINEAR] = (uint8_t)bridge->linear.velocity;
        message->data[AT_ANGULAR] = (uint8_t)bridge->angular.velocity;
        message->data[AT_STATE] = bridge->state | bridge->contacts;
        message->data[AT_KEY] = bridge->key;
        message_put16(message, AT_STAMP, bridge->now_ms);
    } else if (bridge->report_ms == STATUS_PERIOD_MS / 2) {
        message->kind = KIND_INFO;
        message->data[AT_VERSION] = PROTOCOL_VERSION;
        message->data[AT_OUTPUT] = bridge->config.output;
        message->data[AT_FORWARD_CAP] = (uint8_t)bridge->config.forward_cap;
        message->data[AT_REVERSE_CAP] = (uint8_t)bridge->config.reverse_cap;
        message->data[AT_TURN_CAP] = (uint8_t)bridge->config.turn_cap;
        message->data[AT_BATTERY] = battery_percent;
    } else {
        return false;
    }
    message_seal(message);
    return true;
}
