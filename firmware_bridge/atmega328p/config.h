/* What the bridge knows about this chair. Measure each value as docs/setup/bridge.md describes, then rebuild.
 * The host cannot change any of them. */
#ifndef CONFIG_H
#define CONFIG_H

#if OUTPUT_IS_SWITCHES
/* The speeds that the chair reaches with a switch held closed. */
#define FORWARD_CAP_CMPS 50
#define REVERSE_CAP_CMPS 25
#define TURN_CAP_CRADPS 60
#else
/* Faster commands are cut down to these. */
#define FORWARD_CAP_CMPS 60
#define REVERSE_CAP_CMPS 30
#define TURN_CAP_CRADPS 80
#endif

#define LINEAR_RAMP_MS 10 /* for each cm/s: 1 m/s^2 */
#define ANGULAR_RAMP_MS 5 /* for each 0.01 rad/s: 2 rad/s^2 */

/* Sabertooth only. */
#define TRACK_MM 560
#define FULL_SPEED_MMPS 1700
#define RUN_DOWN_MS 500 /* from neutral at top speed until the wheels stand. The enable relay waits this long */

/* The battery, through a divider of 100k over 15k to pin A0. Leave it off if nothing is wired there. */
#define BATTERY_FITTED 0
#define BATTERY_EMPTY_MV 23000
#define BATTERY_FULL_MV 25600
#define BATTERY_FULL_SCALE_MV 38333 /* the voltage that puts 5 V on the pin */

#if FORWARD_CAP_CMPS < 1 || FORWARD_CAP_CMPS > 127 || REVERSE_CAP_CMPS < 1 || REVERSE_CAP_CMPS > 127
#error "FORWARD_CAP_CMPS and REVERSE_CAP_CMPS must be from 1 to 127"
#endif
#if TURN_CAP_CRADPS < 1 || TURN_CAP_CRADPS > 127
#error "TURN_CAP_CRADPS must be from 1 to 127"
#endif
#if LINEAR_RAMP_MS < 5 || LINEAR_RAMP_MS > 255 || ANGULAR_RAMP_MS < 2 || ANGULAR_RAMP_MS > 255
#error "LINEAR_RAMP_MS must be from 5 to 255, and ANGULAR_RAMP_MS from 2 to 255"
#endif
#if TRACK_MM < 200 || TRACK_MM > 1500 || FULL_SPEED_MMPS < 500 || FULL_SPEED_MMPS > 10000
#error "TRACK_MM must be from 200 to 1500, and FULL_SPEED_MMPS from 500 to 10000"
#endif
#if RUN_DOWN_MS < 20 || RUN_DOWN_MS > 2000
#error "RUN_DOWN_MS must be from 20 to 2000"
#endif
#if BATTERY_EMPTY_MV >= BATTERY_FULL_MV
#error "BATTERY_EMPTY_MV must be below BATTERY_FULL_MV"
#endif

#endif
