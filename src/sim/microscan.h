/* Solid AT MicroScan ultrasonic level meter. Reading some of its registers runs a command. */
#pragma once

#include "sim/sim.h"

#define SIM_MICROSCAN_FALSE_ECHOES_MAX 7
#define SIM_MICROSCAN_ECHOES_MAX 16

enum sim_microscan_command {
    SIM_MICROSCAN_RESET,
    SIM_MICROSCAN_FACTORY_DEFAULTS,
    SIM_MICROSCAN_CLEAR_ECHOES,
    SIM_MICROSCAN_SCAN,
    SIM_MICROSCAN_NEXT,
    SIM_MICROSCAN_ENTER,
    SIM_MICROSCAN_ESCAPE,
    SIM_MICROSCAN_COMMAND_COUNT
};

/* Register values. Lengths are thousandths of the unit that `units` selects. */
struct sim_microscan_settings {
    uint16_t tank_height;
    uint16_t output_4ma;
    uint16_t output_20ma;
    uint16_t dynamic_mode;
    uint16_t display_mode;
    uint16_t gas_factor;
    uint16_t units;
    uint16_t range;
    uint16_t application;
    uint16_t blocking_distance;
    uint16_t output_mode;
};

struct sim_microscan {
    struct sim_device device;
    struct sim_microscan_settings settings;
    bool standard_model;  /* no gas factor, no range, and a shorter reach */
    bool gas_thousandths; /* set with sim_microscan_count_gas_in_thousandths() */
    uint16_t firmware;
    uint16_t status;       /* 0 ok, 1 LCD and keypad, 2 LCD, 3 keypad */
    bool interface_failed; /* exception 4 on all but the version and status registers */
    bool commands_fail;    /* commands that can report failure do so, and change nothing */
    micros step_time;      /* to find the next echo */
    micros boot_time;

    uint16_t surface_mm; /* from the sensor; the measurement drifts around it */
    /* What a scan finds, in order, passing over echoes that are stored as false. */
    uint16_t echoes_mm[SIM_MICROSCAN_ECHOES_MAX];
    size_t echo_count;
    uint16_t false_echoes_mm[SIM_MICROSCAN_FALSE_ECHOES_MAX];
    size_t false_echo_count;
    bool scanning;
    size_t shown; /* an index into echoes_mm; echo_count when they have run out */

    unsigned long runs[SIM_MICROSCAN_COMMAND_COUNT];
    unsigned long intrusions; /* requests during a scan other than next, enter and escape */
};

extern const struct sim_model sim_microscan_model;

void sim_microscan_count_gas_in_thousandths(struct sim_microscan *meter);
