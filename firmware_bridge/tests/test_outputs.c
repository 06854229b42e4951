#include <string.h>

#include "check.h"
#include "outputs.h"

static bridge_t moving_at(int linear, int angular)
{
    bridge_t bridge = {.config = {OUTPUT_SWITCHES, 50, 25, 60, 10, 5, 0}};
    bridge.linear.velocity = (int8_t)linear;
    bridge.angular.velocity = (int8_t)angular;
    return bridge;
}

static void a_switch_closes_only_at_the_chairs_whole_speed(void)
{
    for (int linear = -25; linear <= 50; linear++) {
        for (int angular = -60; angular <= 60; angular++) {
            bridge_t bridge = moving_at(linear, angular);
            int expected = (linear == 50) + 2 * (linear == -25) + 4 * (angular == 60) + 8 * (angular == -60);
            CHECK(switches_closed(&bridge) == expected);
        }
    }
}

/* Left and right are the command and the value that each motor should get. */
static void check_rounds(sabertooth_t sabertooth, int linear, int angular, const int left[2], const int right[2])
{
    const int packets[3][2] = {{left[0], left[1]}, {right[0], right[1]}, {14, 1}};
    bridge_t bridge = moving_at(linear, angular);
    for (int sent = 0; sent < 300; sent++) {
        const int *packet = packets[sent % 3];
        CHECK(sabertooth_next_byte(&sabertooth, &bridge) == 128);
        CHECK(sabertooth_next_byte(&sabertooth, &bridge) == packet[0]);
        CHECK(sabertooth_next_byte(&sabertooth, &bridge) == packet[1]);
        CHECK(sabertooth_next_byte(&sabertooth, &bridge) == (packet[0] + packet[1]) % 128);
    }
}

static void the_sabertooth_gets_each_wheels_power_and_its_timeout(void)
{
    /* One step of power is 10 mm/s, and 0.01 rad/s is 5 mm/s at each wheel. */
    const sabertooth_t wide = {.track_mm = 1000, .full_speed_mmps = 1270};
    check_rounds(wide, 0, 0, (int[]){0, 0}, (int[]){4, 0});
    check_rounds(wide, 50, 0, (int[]){0, 50}, (int[]){4, 50});
    check_rounds(wide, -1, 0, (int[]){1, 1}, (int[]){5, 1});
    check_rounds(wide, 0, 120, (int[]){1, 60}, (int[]){4, 60});
    check_rounds(wide, 0, 119, (int[]){1, 59}, (int[]){4, 59});
    check_rounds(wide, 100, -56, (int[]){0, 127}, (int[]){4, 72});
    check_rounds(wide, -127, 127, (int[]){1, 127}, (int[]){5, 63});
    const sabertooth_t slow = {.track_mm = 1000, .full_speed_mmps = 600};
    check_rounds(slow, 0, 119, (int[]){1, 125}, (int[]){4, 125});
}

static void a_packet_once_begun_is_finished_unchanged(void)
{
    sabertooth_t sabertooth = {.track_mm = 1000, .full_speed_mmps = 1270};
    bridge_t bridge = moving_at(50, 0);
    uint8_t sent[8];
    for (size_t at = 0; at < sizeof sent; at++) {
        sent[at] = sabertooth_next_byte(&sabertooth, &bridge);
        bridge = moving_at(0, 0);
    }
    CHECK(memcmp(sent, (uint8_t[]){128, 0, 50, 50, 128, 4, 0, 4}, sizeof sent) == 0);
}

static void both_motors_hear_of_a_stop_within_three_packets(void)
{
    for (int turning = 0; turning <= 1; turning++) {
        for (int start = 0; start < 12; start++) {
            for (int stop = start + 1; stop < 36; stop++) {
                sabertooth_t sabertooth = {.track_mm = 1000, .full_speed_mmps = 1270};
                uint8_t packet[4] = {0}, values[15] = {0};
                int timeouts = 0;
                for (int at = 0; at < stop + 24; at++) {
                    int speed = at >= start && at < stop ? 50 : 0;
                    bridge_t bridge = turning ? moving_at(0, speed) : moving_at(speed, 0);
                    packet[at % 4] = sabertooth_next_byte(&sabertooth, &bridge);
                    if (at % 4 == 3) {
                        values[packet[1] & ~1] = packet[2];
                        timeouts += at > stop && packet[1] == 14;
                    }
                    CHECK(at < stop + 10 || (values[0] == 0 && values[4] == 0));
                }
                CHECK(timeouts > 0);
            }
        }
    }
}

void test_outputs(void)
{
    both_motors_hear_of_a_stop_within_three_packets();
    a_switch_closes_only_at_the_chairs_whole_speed();
    the_sabertooth_gets_each_wheels_power_and_its_timeout();
    a_packet_once_begun_is_finished_unchanged();
}
