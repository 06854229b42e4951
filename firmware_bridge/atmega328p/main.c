/* The bridge on an ATmega328P at 16 MHz, such as an Arduino Uno. docs/setup/bridge.md has the wiring. */
#include <avr/interrupt.h>
#include <avr/io.h>
#include <avr/sleep.h>
#include <avr/wdt.h>

#include "board.h"
#include "config.h"

#define PIN_STOP_SWITCH _BV(PD2)
#define PIN_CARER _BV(PD3)
#define PIN_RIDER _BV(PC2)
#define PIN_ENABLE _BV(PB1)

#define HUNG_AFTER_MS 32 /* half of the watchdog's time */
#define HUNG_MARK 0xB10C

static volatile uint8_t clock_ms, ticked_ms;

/* The Uno's bootloader wipes MCUSR, which tells why the chip restarted. RAM outlives a restart, so a hang is noted
 * there too. */
static volatile uint16_t hang_note __attribute__((section(".noinit")));

ISR(TIMER0_COMPA_vect)
{
    clock_ms++;
    if ((uint8_t)(clock_ms - ticked_ms) == HUNG_AFTER_MS) {
        hang_note = HUNG_MARK;
    }
}

static void start_board(void)
{
    PORTD |= PIN_STOP_SWITCH | PIN_CARER; /* pulled up: a closed contact reads low */
    PORTC |= PIN_RIDER;
    DDRB |= PIN_ENABLE;

    TCCR0A = _BV(WGM01);
    TCCR0B = _BV(CS01) | _BV(CS00);
    OCR0A = F_CPU / 64 / 1000 - 1;
    TIMSK0 = _BV(OCIE0A);

    if (BATTERY_FITTED) {
        ADMUX = _BV(REFS0);
        ADCSRA = _BV(ADEN) | _BV(ADSC) | _BV(ADPS2) | _BV(ADPS1) | _BV(ADPS0);
    }
}

static uint8_t contacts(void)
{
    uint8_t pins = PIND;
    return (pins & PIN_STOP_SWITCH ? OPEN_STOP_SWITCH : 0) | (pins & PIN_CARER ? OPEN_CARER : 0)
           | (PINC & PIN_RIDER ? 0 : RIDER_PRESSING);
}

static uint8_t battery_percent(void)
{
    if (!BATTERY_FITTED) {
        return BATTERY_UNKNOWN;
    }
    int32_t battery_mv = (int32_t)ADC * BATTERY_FULL_SCALE_MV / 1024;
    ADCSRA |= _BV(ADSC); /* ready long before the next tick */
    int32_t percent = (battery_mv - BATTERY_EMPTY_MV) * 100 / (BATTERY_FULL_MV - BATTERY_EMPTY_MV);
    return (uint8_t)(percent < 0 ? 0 : percent > 100 ? 100 : percent);
}

int main(void)
{
    static const bridge_config_t config = {
        .output = OUTPUT_IS_SWITCHES ? OUTPUT_SWITCHES : OUTPUT_SABERTOOTH,
        .forward_cap = FORWARD_CAP_CMPS,
        .reverse_cap = REVERSE_CAP_CMPS,
        .turn_cap = TURN_CAP_CRADPS,
        .linear_ramp_ms = LINEAR_RAMP_MS,
        .angular_ramp_ms = ANGULAR_RAMP_MS,
        .run_down_ms = OUTPUT_IS_SWITCHES ? 0 : RUN_DOWN_MS,
    };
    static bridge_t bridge;
    message_t message;

    bridge_init(&bridge, &config, (MCUSR & _BV(WDRF)) || hang_note == HUNG_MARK);
    hang_note = 0;
    MCUSR = 0;
    wdt_enable(WDTO_60MS);
    start_board();
    output_start();
    link_start();
    sei();

    for (;;) {
        if (ticked_ms != clock_ms) {
            ticked_ms++;
            bridge_tick(&bridge, contacts());
            if (bridge_report(&bridge, battery_percent(), &message)) {
                link_send(&message);
            }
            /* Only here, so that a dead timer, which would also stop the deadman, resets the board. */
            wdt_reset();
            hang_note = 0;
        }
        /* One message a pass: a flood cannot hold off the tick. */
        if (link_receive(&message)) {
            bridge_receive(&bridge, &message);
        }
        output_update(&bridge);
        if (bridge_enables(&bridge)) {
            PORTB |= PIN_ENABLE;
        } else {
            PORTB &= (uint8_t)~PIN_ENABLE;
        }
        if (ticked_ms == clock_ms) {
            sleep_mode(); /* until the next interrupt, a millisecond at most */
        }
    }
}
