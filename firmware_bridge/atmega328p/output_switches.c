/* Pins D4 to D7 each drive an opto-relay across one direction of a chair's 9-pin input. */
#include <avr/io.h>

#include "board.h"
#include "outputs.h"

void output_start(void)
{
    DDRD |= 0xF0;
}

void output_update(const bridge_t *bridge)
{
    PORTD = (uint8_t)((PORTD & 0x0F) | switches_closed(bridge) << 4);
}
