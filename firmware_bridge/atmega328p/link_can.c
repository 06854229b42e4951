/* The host on CAN at 250 kbit/s, through an MCP2515 with a 16 MHz crystal, selected by pin D10. */
#include <avr/io.h>
#include <util/delay.h>

#include "board.h"

#define PIN_SELECT _BV(PB2)
#define PIN_MOSI _BV(PB3)
#define PIN_CLOCK _BV(PB5)
#define PIN_INTERRUPT _BV(PC1) /* low while a frame waits */

enum { RESET = 0xC0, WRITE = 0x02, READ_STATUS = 0xA0, READ_RX0 = 0x90, LOAD_TX0 = 0x40, SEND_TX0 = 0x81 };
enum { RXF0 = 0x00, RXF3 = 0x10, CANCTRL = 0x0F, RXM0 = 0x20, CNF3 = 0x28 };
enum { TX0_PENDING = 0x04, SIDL_REMOTE_OR_EXTENDED = 0x18 };

#define ID_HIGH (MESSAGE_CAN_BASE >> 3) /* the kind is the identifier's last three bits */

static uint8_t transfer(uint8_t byte)
{
    SPDR = byte;
    while (!(SPSR & _BV(SPIF))) {
    }
    return SPDR;
}

static void begin(uint8_t instruction)
{
    PORTB &= (uint8_t)~PIN_SELECT;
    transfer(instruction);
}

static void end(void)
{
    PORTB |= PIN_SELECT;
}

static void write_registers(uint8_t address, const uint8_t *values, uint8_t count)
{
    begin(WRITE);
    transfer(address);
    while (count--) {
        transfer(*values++);
    }
    end();
}

void link_start(void)
{
    /* Three filters, and two masks. They pass 0x100 to 0x103, the commands, and nothing else. */
    static const uint8_t filters[] = {ID_HIGH, 0, 0, 0, ID_HIGH, 0, 0, 0, ID_HIGH, 0, 0, 0};
    static const uint8_t masks[] = {0xFF, 0x80, 0, 0, 0xFF, 0x80, 0, 0};
    /* CNF3, CNF2, CNF1: 16 quanta of 250 ns, sampled at 87.5%. Then CANINTE: interrupt on buffer 0. */
    static const uint8_t timing[] = {0x01, 0xB5, 0x01, 0x01};
    static const uint8_t normal_mode = 0;

    PORTB |= PIN_SELECT;
    PORTC |= PIN_INTERRUPT;
    DDRB |= PIN_SELECT | PIN_MOSI | PIN_CLOCK;
    SPCR = _BV(SPE) | _BV(MSTR);
    _delay_ms(5); /* the controller's oscillator, after power-on and again after its reset */
    begin(RESET);
    end();
    _delay_ms(5);
    write_registers(RXF0, filters, sizeof filters);
    write_registers(RXF3, filters, sizeof filters);
    write_registers(RXM0, masks, sizeof masks);
    write_registers(CNF3, timing, sizeof timing);
    write_registers(CANCTRL, &normal_mode, 1);
}

/* One buffer, without rollover: a frame that finds it full is lost, not queued. */
bool link_receive(message_t *message)
{
    if (PINC & PIN_INTERRUPT) {
        return false;
    }
    begin(READ_RX0);
    uint8_t id_high = transfer(0);
    uint8_t id_low = transfer(0);
    transfer(0); /* the extended identifier */
    transfer(0);
    uint8_t length = transfer(0) & 0x0F;
    for (uint8_t at = 0; at < MESSAGE_BYTES; at++) {
        message->data[at] = transfer(0);
    }
    end();
    message->kind = id_low >> 5;
    return id_high == ID_HIGH && !(id_low & SIDL_REMOTE_OR_EXTENDED) && length == MESSAGE_BYTES;
}

void link_send(const message_t *message)
{
    begin(READ_STATUS);
    uint8_t status = transfer(0);
    end();
    if (status & TX0_PENDING) {
        return;
    }
    begin(LOAD_TX0);
    transfer(ID_HIGH);
    transfer((uint8_t)(message->kind << 5));
    transfer(0);
    transfer(0);
    transfer(MESSAGE_BYTES);
    for (uint8_t at = 0; at < MESSAGE_BYTES; at++) {
        transfer(message->data[at]);
    }
    end();
    begin(SEND_TX0);
    end();
}
