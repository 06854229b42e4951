#include "message.h"

/* CRC-16/CCITT-FALSE. Without a table, to spare the RAM. */
static uint16_t crc_add(uint16_t crc, uint8_t byte)
{
    crc ^= (uint16_t)((uint16_t)byte << 8);
    for (uint8_t bit = 0; bit < 8; bit++) {
        bool carry = crc >= 0x8000u;
        crc = (uint16_t)(crc << 1);
        if (carry) {
            crc ^= 0x1021u;
        }
    }
    return crc;
}

static uint16_t crc_of(const message_t *message)
{
    uint16_t crc = crc_add(0xFFFFu, message->kind);
    for (uint8_t at = 0; at < AT_CRC; at++) {
        crc = crc_add(crc, message->data[at]);
    }
    return crc;
}

uint16_t message_get16(const message_t *message, uint8_t at)
{
    return (uint16_t)(message->data[at] | (uint16_t)message->data[at + 1] << 8);
}

void message_put16(message_t *message, uint8_t at, uint16_t value)
{
    message->data[at] = (uint8_t)value;
    message->data[at + 1] = (uint8_t)(value >> 8);
}

void message_seal(message_t *message)
{
    message_put16(message, AT_CRC, crc_of(message));
}

bool message_is_whole(const message_t *message)
{
    return message_get16(message, AT_CRC) == crc_of(message);
}
