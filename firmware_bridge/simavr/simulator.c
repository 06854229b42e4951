/* Runs a firmware image on simavr's ATmega328P, a millisecond a call. edgebci/rig/sim/devices/avr_board.py loads
 * this as a library and wires the pins up. It has no clock or thread of its own, so tests can step it. */
#include <stdbool.h>
#include <stdlib.h>

#include <avr_adc.h>
#include <avr_extint.h>
#include <avr_ioport.h>
#include <avr_spi.h>
#include <avr_uart.h>
#include <sim_avr.h>
#include <sim_io.h>

#define CYCLES_PER_MS 16000
#define CYCLES_PER_MOTOR_BIT (CYCLES_PER_MS * 1000 / 9600)
#define PIN_MOTOR_TX 0x01
#define PIN_SELECT 0x04

enum { PINB = 0x23, DDRB = 0x24, PORTB = 0x25, DDRD = 0x2A, PORTD = 0x2B, MCUSR = 0x54 };
enum { UART_BYTE, MOTOR_BYTE, SPI_BYTE, SPI_END };

/* Hears each byte that leaves the chip. What it returns is the answer to an SPI_BYTE. */
typedef int (*listener_t)(int event, int byte);

typedef struct {
    avr_t *avr;
    listener_t listener;
    int64_t owed_cycles;
    bool selected, has_optiboot;
    int motor_bits; /* data bits yet to come, plus the stop bit; 0 between bytes */
    int motor_byte;
    int64_t cycles_to_sample;
} simulator_t;

static void do_not_sleep(avr_t *avr, avr_cycle_count_t cycles)
{
    (void)avr;
    (void)cycles;
}

static void stay_quiet(avr_t *avr, const int level, const char *format, va_list arguments)
{
    (void)avr;
    (void)level;
    (void)format;
    (void)arguments;
}

static void on_uart(avr_irq_t *irq, uint32_t byte, void *context)
{
    (void)irq;
    ((simulator_t *)context)->listener(UART_BYTE, (int)byte);
}

static void on_spi(avr_irq_t *irq, uint32_t byte, void *context)
{
    (void)irq;
    simulator_t *simulator = context;
    int answer = simulator->selected ? simulator->listener(SPI_BYTE, (int)byte) : 0xFF;
    avr_raise_irq(avr_io_getirq(simulator->avr, AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_INPUT), (uint32_t)answer);
}

simulator_t *simulator_create(uint8_t *image, uint32_t size, listener_t listener)
{
    simulator_t *simulator = calloc(1, sizeof *simulator);
    if (!simulator) {
        return NULL;
    }
    avr_global_logger_set(stay_quiet);
    avr_t *avr = simulator->avr = avr_make_mcu_by_name("atmega328p");
    simulator->listener = listener;
    avr_init(avr);
    avr->frequency = CYCLES_PER_MS * 1000;
    avr->vcc = avr->avcc = 5000;
    avr->sleep = do_not_sleep;
    avr_loadcode(avr, image, size, 0);

    uint32_t no_console_and_no_sleep = 0;
    avr_ioctl(avr, AVR_IOCTL_UART_SET_FLAGS('0'), &no_console_and_no_sleep);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_OUTPUT), on_uart, simulator);
    avr_irq_register_notify(avr_io_getirq(avr, AVR_IOCTL_SPI_GETIRQ(0), SPI_IRQ_OUTPUT), on_spi, simulator);
    return simulator;
}

void simulator_destroy(simulator_t *simulator)
{
    avr_terminate(simulator->avr);
    free(simulator->avr);
    free(simulator);
}

static bool pulled_low(const avr_t *avr, uint8_t port_b_pin)
{
    return avr->data[DDRB] & ~avr->data[PORTB] & port_b_pin;
}

/* A UART receiver on the motor pin, which held `low` for the last `cycles`. */
static void receive_motor_line(simulator_t *simulator, bool low, int64_t cycles)
{
    if (simulator->motor_bits == 0 && low) {
        simulator->motor_bits = 9;
        simulator->motor_byte = 0;
        simulator->cycles_to_sample = CYCLES_PER_MOTOR_BIT * 3 / 2;
    }
    simulator->cycles_to_sample -= cycles;
    while (simulator->motor_bits > 0 && simulator->cycles_to_sample < 0) {
        simulator->cycles_to_sample += CYCLES_PER_MOTOR_BIT;
        if (--simulator->motor_bits > 0) {
            simulator->motor_byte = simulator->motor_byte >> 1 | (low ? 0 : 0x80);
        } else if (!low) {
            simulator->listener(MOTOR_BYTE, simulator->motor_byte);
        }
    }
}

/* Returns the pins driven high: port B in the low byte, port D above it. Negative if the program crashed. */
int simulator_run_ms(simulator_t *simulator)
{
    avr_t *avr = simulator->avr;
    /* simavr otherwise polls a low INT0 or INT1 at every cycle, used or not, and each reset turns that on. */
    avr_extint_set_strict_lvl_trig(avr, 0, 0);
    avr_extint_set_strict_lvl_trig(avr, 1, 0);
    simulator->owed_cycles += CYCLES_PER_MS;
    while (simulator->owed_cycles > 0) {
        avr_cycle_count_t before = avr->cycle;
        bool motor_low = pulled_low(avr, PIN_MOTOR_TX);
        if (simulator->has_optiboot && avr->pc == 0) {
            avr->data[MCUSR] = 0;
        }
        int state = avr_run(avr);
        if (state == cpu_Done || state == cpu_Crashed) {
            return -1;
        }
        int64_t cycles = avr->cycle > before ? (int64_t)(avr->cycle - before) : 1;
        simulator->owed_cycles -= cycles;
        receive_motor_line(simulator, motor_low, cycles);

        bool selected = pulled_low(avr, PIN_SELECT);
        if (simulator->selected && !selected) {
            simulator->listener(SPI_END, 0);
        }
        simulator->selected = selected;
    }
    return (avr->data[PORTB] & avr->data[DDRB]) | (avr->data[PORTD] & avr->data[DDRD]) << 8;
}

void simulator_uart_in(simulator_t *simulator, int byte)
{
    avr_raise_irq(avr_io_getirq(simulator->avr, AVR_IOCTL_UART_GETIRQ('0'), UART_IRQ_INPUT), (uint32_t)byte);
}

/* Connects the pins in `grounded` to 0 V, and leaves those in `open` to the chip's pull-ups. */
void simulator_wire(simulator_t *simulator, int port, int grounded, int open)
{
    avr_t *avr = simulator->avr;
    uint8_t *pins = &avr->data[PINB + 3 * (port - 'B')];
    int pulled_up = pins[PORTB - PINB] & open;
    avr_ioport_external_t wiring = {.name = port & 0x7F, .mask = grounded & 0xFF, .value = 0};
    avr_ioctl(avr, AVR_IOCTL_IOPORT_SET_EXTERNAL(port), &wiring);
    *pins = (uint8_t)((*pins & ~(grounded | open)) | pulled_up);
}

void simulator_set_a0(simulator_t *simulator, int millivolts)
{
    avr_raise_irq(avr_io_getirq(simulator->avr, AVR_IOCTL_ADC_GETIRQ, ADC_IRQ_ADC0), (uint32_t)millivolts);
}

/* From now on the cause of each restart is wiped before the program begins, as the Uno's bootloader does. */
void simulator_fit_optiboot(simulator_t *simulator)
{
    simulator->has_optiboot = true;
}

void simulator_reset(simulator_t *simulator)
{
    avr_reset(simulator->avr);
}

/* Sends the program into an endless loop at the end of flash, as a wild jump might. */
void simulator_hang(simulator_t *simulator)
{
    avr_t *avr = simulator->avr;
    uint8_t jump_to_self[] = {0xFF, 0xCF};
    /* Behind Optiboot only a hang of the main program can be named, so any interrupt under way first ends. */
    while (simulator->has_optiboot && !avr->sreg[S_I]) {
        avr_run(avr);
    }
    avr->pc = avr->flashend - 1;
    avr_loadcode(avr, jump_to_self, sizeof jump_to_self, avr->pc);
    avr->state = cpu_Running;
}
