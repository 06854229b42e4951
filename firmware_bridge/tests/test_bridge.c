/* The limits are written as numbers here, so that a change to a constant has to be made twice. */
#include <string.h>

#include "bridge.h"
#include "check.h"

static const bridge_config_t config = {OUTPUT_SABERTOOTH, 60, 30, 80, 10, 5, 500};
static bridge_t bridge;
static uint8_t counter;

static void wait_ms(int duration_ms)
{
    while (duration_ms--) {
        bridge_tick(&bridge, 0);
    }
}

static message_t command(uint8_t kind, int linear, int angular, int age_ms)
{
    message_t message = {kind, {(uint8_t)linear, (uint8_t)angular, ++counter, bridge.key}};
    message_put16(&message, AT_STAMP, (uint16_t)(bridge.now_ms - age_ms));
    message_seal(&message);
    return message;
}

static void deliver(message_t message)
{
    bridge_receive(&bridge, &message);
}

static message_t altered(message_t message, uint8_t at, int value)
{
    message.data[at] = (uint8_t)value;
    message_seal(&message);
    return message;
}

static void drive(int linear, int angular, int duration_ms)
{
    while (duration_ms--) {
        deliver(command(KIND_DRIVE, linear, angular, 0));
        wait_ms(1);
    }
}

static bool moves_at(int linear, int angular)
{
    return bridge.linear.velocity == linear && bridge.angular.velocity == angular;
}

static void boot(void)
{
    memset(&bridge, 0x55, sizeof bridge);
    bridge_init(&bridge, &config, false);
    wait_ms(1);
}

static void arm(void)
{
    deliver(command(KIND_ARM, 0, 0, 0));
    CHECK(bridge.state == STATE_ARMED);
}

static void get_moving(void)
{
    boot();
    arm();
    drive(20, 20, 200);
    CHECK(moves_at(20, 20));
}

/* Neutral now, deaf to driving and to the old key, and at rest when armed again. */
static void check_latched(uint8_t cause, uint8_t old_key)
{
    CHECK(bridge.state == cause && moves_at(0, 0));
    deliver(altered(command(KIND_ARM, 0, 0, 0), AT_KEY, old_key));
    drive(20, 20, 300);
    CHECK(bridge.state == cause && moves_at(0, 0));
    arm();
    wait_ms(50);
    CHECK(moves_at(0, 0));
}

static void starts_neutral_and_says_why_it_started(void)
{
    boot();
    check_latched(STATE_POWER_ON, 99);
    bridge_init(&bridge, &config, true);
    CHECK(bridge.state == STATE_WATCHDOG && bridge.contacts == 0x70 && !bridge_enables(&bridge));
}

static void arms_only_at_rest_and_once_the_contacts_have_been_read(void)
{
    bridge_init(&bridge, &config, false);
    deliver(command(KIND_ARM, 0, 0, 0));
    wait_ms(1);
    deliver(command(KIND_ARM, 1, 0, 0));
    deliver(command(KIND_ARM, 0, -1, 0));
    deliver(command(KIND_ARM, 0, 0, 101));
    deliver(command(KIND_DRIVE, 0, 0, 0));
    CHECK(bridge.state == STATE_POWER_ON);
    arm();
}

static void a_repeated_arm_keeps_it_armed(void)
{
    boot();
    for (int repeat = 0; repeat < 5; repeat++) {
        arm();
        wait_ms(149);
    }
    CHECK(bridge.state == STATE_ARMED);
}

static void the_deadman_counts_150_ms_from_the_stamp(void)
{
    for (int age_ms = 0; age_ms <= 100; age_ms += 100) {
        get_moving();
        uint8_t key = bridge.key;
        deliver(command(KIND_DRIVE, 20, 20, age_ms));
        wait_ms(149 - age_ms);
        CHECK(moves_at(20, 20));
        wait_ms(1);
        check_latched(STATE_DEADMAN, key);
    }
}

static void the_clock_and_the_counter_may_wrap(void)
{
    get_moving();
    for (int tick = 0; tick < 700; tick++) {
        deliver(command(KIND_DRIVE, 20, 20, 40));
        wait_ms(100);
    }
    CHECK(moves_at(20, 20));
}

static bool obeys(message_t slow_down)
{
    deliver(slow_down);
    wait_ms(1);
    return moves_at(5, 5);
}

static void ignores_what_is_old_damaged_or_not_a_command(void)
{
    get_moving();
    CHECK(!obeys(command(KIND_DRIVE, 5, 5, 101)));
    CHECK(!obeys(command(KIND_DRIVE, 5, 5, -1)));
    CHECK(!obeys(altered(command(KIND_DRIVE, 5, 5, 0), AT_KEY, bridge.key + 1)));
    CHECK(!obeys(command(KIND_ARM, 5, 5, 0)));
    CHECK(!obeys(command(KIND_STATUS, 5, 5, 0)));
    deliver(command(KIND_STATUS, 0, 0, 0));
    message_t damaged = command(KIND_DRIVE, 5, 5, 0);
    damaged.data[AT_CRC] ^= 1;
    CHECK(!obeys(damaged) && moves_at(20, 20));
    CHECK(obeys(command(KIND_DRIVE, 5, 5, 100)));
}

static void obeys_only_a_counter_that_is_ahead(void)
{
    for (int ahead = 0; ahead < 256; ahead++) {
        get_moving();
        int last = counter;
        bool obeyed = obeys(altered(command(KIND_DRIVE, 5, 5, 0), AT_COUNTER, last + ahead));
        CHECK(obeyed == (ahead >= 1 && ahead <= 127));
    }
}

static void a_stop_counts_however_old_and_only_once(void)
{
    get_moving();
    uint8_t key = bridge.key;
    deliver(altered(command(KIND_STOP, 9, 9, 5000), AT_KEY, key + 7));
    deliver(command(KIND_STOP, 0, 0, 0));
    CHECK(bridge.key == key + 1);
    check_latched(STATE_HOST_STOP, key);
}

static void a_contact_stops_at_once_and_bars_arming(void)
{
    const uint8_t contacts[] = {0x10, 0x20, 0x30, 0x40, 0x50, 0x60};
    const uint8_t causes[] = {5, 6, 5, 7, 5, 6};
    for (int which = 0; which < 6; which++) {
        get_moving();
        uint8_t key = bridge.key;
        bridge_tick(&bridge, contacts[which]);
        CHECK(moves_at(0, 0));
        bridge_tick(&bridge, contacts[which]);
        deliver(command(KIND_ARM, 0, 0, 0));
        CHECK(bridge.key == key + 1);
        wait_ms(1);
        check_latched(causes[which], key);
    }
}

static void a_tap_while_disarmed_voids_the_key(void)
{
    boot();
    uint8_t key = bridge.key;
    bridge_tick(&bridge, OPEN_STOP_SWITCH);
    wait_ms(1);
    check_latched(STATE_STOP_SWITCH, key);
}

static int ms_until_the_relay_opens(uint8_t contacts)
{
    int elapsed_ms = 0;
    for (; bridge_enables(&bridge) && elapsed_ms < 1000; elapsed_ms++) {
        bridge_tick(&bridge, contacts);
    }
    return elapsed_ms;
}

static void the_relay_waits_for_the_motors_to_run_down(void)
{
    for (int turning = 0; turning <= 1; turning++) {
        for (int rested_ms = 0; rested_ms <= 600; rested_ms += 300) {
            boot();
            arm();
            CHECK(bridge_enables(&bridge));
            drive(!turning, turning, 20);
            drive(0, 0, rested_ms);
            deliver(command(KIND_STOP, 0, 0, 0));
            CHECK(ms_until_the_relay_opens(0) == (rested_ms < 500 ? 500 - rested_ms : 0));
        }
    }
    get_moving();
    CHECK(ms_until_the_relay_opens(RIDER_PRESSING) == 500);
}

static void the_relay_does_not_wait_for_someone_beside_the_chair(void)
{
    for (uint8_t contact = 0x10; contact <= 0x20; contact += 0x10) {
        get_moving();
        CHECK(ms_until_the_relay_opens(contact) == 1);
        wait_ms(1);
        CHECK(!bridge_enables(&bridge));
        get_moving();
        deliver(command(KIND_STOP, 0, 0, 0));
        CHECK(ms_until_the_relay_opens(contact) == 1);
    }
}

static void caps_each_direction(void)
{
    boot();
    arm();
    for (int asked = -128; asked < 128; asked++) {
        drive(asked, asked, 400);
        CHECK(moves_at(asked < -30 ? -30 : asked > 60 ? 60 : asked, asked < -80 ? -80 : asked > 80 ? 80 : asked));
    }
}

static void speeds_up_by_the_ramp_and_slows_at_once(void)
{
    for (int sign = -1; sign <= 1; sign += 2) {
        boot();
        arm();
        wait_ms(7);
        for (int elapsed_ms = 1; elapsed_ms <= 95; elapsed_ms++) {
            drive(sign * 25, sign * 25, 1);
            CHECK(moves_at(sign * (elapsed_ms / 10), sign * (elapsed_ms / 5)));
        }
        drive(sign * 3, 0, 1);
        CHECK(moves_at(sign * 3, 0));
        drive(sign * 9, -sign, 9);
        CHECK(moves_at(sign * 3, -sign));
        drive(sign * 9, sign, 1);
        CHECK(moves_at(sign * 4, 0));
        drive(-sign * 9, 0, 9);
        CHECK(moves_at(0, 0));
        drive(-sign * 9, 0, 1);
        CHECK(moves_at(-sign, 0));
    }
}

static void reports_status_every_20_ms_and_info_every_200(void)
{
    get_moving();
    for (int tick = 0; tick < 600; tick++) {
        message_t report;
        memset(&report, 0x55, sizeof report);
        drive(20, -7, 1);
        bool due = bridge_report(&bridge, 64, &report);
        CHECK(due == (bridge.now_ms % 20 == 0 || bridge.now_ms % 200 == 10));
        CHECK(!due || message_is_whole(&report));
        if (bridge.now_ms % 200 == 10) {
            CHECK(report.kind == 5 && memcmp(report.data, (uint8_t[]){1, 2, 60, 30, 80, 64}, 6) == 0);
        } else if (bridge.now_ms == 300) {
            CHECK(report.kind == 4 && memcmp(report.data, (uint8_t[]){20, 0xF9, 0, 0, 44, 1}, 6) == 0);
        }
    }
}

static void reports_the_cause_and_the_contacts(void)
{
    message_t report;
    boot();
    while (bridge.now_ms < 20) {
        bridge_tick(&bridge, OPEN_CARER);
    }
    CHECK(bridge_report(&bridge, 0, &report) && report.data[2] == 0x26 && report.data[3] == 1);
}

void test_bridge(void)
{
    starts_neutral_and_says_why_it_started();
    arms_only_at_rest_and_once_the_contacts_have_been_read();
    a_repeated_arm_keeps_it_armed();
    the_deadman_counts_150_ms_from_the_stamp();
    the_clock_and_the_counter_may_wrap();
    ignores_what_is_old_damaged_or_not_a_command();
    obeys_only_a_counter_that_is_ahead();
    a_stop_counts_however_old_and_only_once();
    a_contact_stops_at_once_and_bars_arming();
    a_tap_while_disarmed_voids_the_key();
    the_relay_waits_for_the_motors_to_run_down();
    the_relay_does_not_wait_for_someone_beside_the_chair();
    caps_each_direction();
    speeds_up_by_the_ramp_and_slows_at_once();
    reports_status_every_20_ms_and_info_every_200();
    reports_the_cause_and_the_contacts();
}
