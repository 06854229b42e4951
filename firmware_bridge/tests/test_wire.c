/* Messages and framing. The literal frames come from Python's binascii and cobs. */
#include <string.h>

#include "check.h"
#include "framing.h"

static const message_t drive = {KIND_DRIVE, {50, 0xEC, 7, 3, 0xE8, 0x03, 0xA2, 0x9C}};
static const uint8_t drive_frame[] = {0x0A, 0x03, 0x32, 0xEC, 0x07, 0x03, 0xE8, 0x03, 0xA2, 0x9C, 0x00};
static const message_t status = {KIND_STATUS, {0, 0, 0x15, 4, 0xFC, 0x03, 0xE5, 0x2D}};
static const uint8_t status_frame[] = {0x02, 0x04, 0x01, 0x07, 0x15, 0x04, 0xFC, 0x03, 0xE5, 0x2D, 0x00};

static int frames_in(framing_t *framing, const uint8_t *bytes, size_t count, message_t *last)
{
    int frames = 0;
    for (size_t at = 0; at < count; at++) {
        frames += framing_receive(framing, bytes[at], last);
    }
    return frames;
}

static void the_crc_is_ccitt_false(void)
{
    message_t message = drive;
    message_put16(&message, AT_CRC, 0);
    message_seal(&message);
    CHECK(memcmp(&message, &drive, sizeof drive) == 0);
    CHECK(message_is_whole(&status));
}

static void the_crc_holds_when_its_register_passes_through_0x8000_or_0x7fff(void)
{
    const message_t above = {KIND_DRIVE, {0xD1, 0x93, 0x80, 0x01, 0x02, 0x03, 0x09, 0xBC}};
    const message_t below = {KIND_DRIVE, {0xDD, 0x4C, 0x00, 0x01, 0x02, 0x03, 0xC9, 0x38}};
    CHECK(message_is_whole(&above) && message_is_whole(&below));
}

static void any_flipped_bit_is_caught(void)
{
    for (size_t bit = 0; bit < 8 * sizeof(message_t); bit++) {
        message_t message = drive;
        ((uint8_t *)&message)[bit / 8] ^= (uint8_t)(1 << bit % 8);
        CHECK(!message_is_whole(&message));
    }
}

static void frames_match_the_hosts(void)
{
    uint8_t frame[FRAME_BYTES];
    memset(frame, 0xFF, sizeof frame);
    framing_encode(&drive, frame);
    CHECK(memcmp(frame, drive_frame, sizeof frame) == 0);
    framing_encode(&status, frame);
    CHECK(memcmp(frame, status_frame, sizeof frame) == 0);
}

static void zeros_in_any_places_survive(void)
{
    framing_t framing = {0};
    for (unsigned zeros = 0; zeros < 1u << sizeof(message_t); zeros++) {
        message_t sent, received;
        uint8_t frame[FRAME_BYTES] = {0};
        for (size_t at = 0; at < sizeof sent; at++) {
            ((uint8_t *)&sent)[at] = zeros >> at & 1 ? 0 : (uint8_t)(0xF0 + at);
        }
        framing_encode(&sent, frame);
        CHECK(frames_in(&framing, frame, sizeof frame, &received) == 1);
        CHECK(memcmp(&sent, &received, sizeof sent) == 0);
    }
}

static void a_frame_of_any_other_length_is_dropped_and_the_next_is_read(void)
{
    framing_t framing = {0};
    message_t message = drive;
    for (int length = 0; length < 600; length++) {
        for (int at = 0; at < length; at++) {
            CHECK(!framing_receive(&framing, 1, &message));
        }
        CHECK(framing_receive(&framing, 0, &message) == (length == STUFFED_BYTES));
        CHECK((message.kind == KIND_DRIVE) == (length != STUFFED_BYTES));
        CHECK(frames_in(&framing, drive_frame, sizeof drive_frame, &message) == 1);
    }
}

static void stuffing_that_points_past_the_end_is_dropped(void)
{
    framing_t framing = {0};
    message_t message;
    for (int distance = STUFFED_BYTES - 2; distance < 256; distance++) {
        uint8_t frame[FRAME_BYTES];
        memcpy(frame, status_frame, sizeof frame);
        frame[3] = (uint8_t)distance;
        CHECK(frames_in(&framing, frame, sizeof frame, &message) == 0);
    }
}

void test_wire(void)
{
    the_crc_is_ccitt_false();
    the_crc_holds_when_its_register_passes_through_0x8000_or_0x7fff();
    any_flipped_bit_is_caught();
    frames_match_the_hosts();
    zeros_in_any_places_survive();
    a_frame_of_any_other_length_is_dropped_and_the_next_is_read();
    stuffing_that_points_past_the_end_is_dropped();
}
