/* Delta OHM HD52.3D ultrasonic anemometer. */
#pragma once

#include "sim/sim.h"

enum sim_hd52_output { SIM_HD52_MODBUS, SIM_HD52_NMEA, SIM_HD52_TEXT };

/* Nominal values, in metric units whatever the instrument reports in. */
struct sim_hd52_weather {
    double wind_speed; /* m/s */
    double wind_direction;
    double gust_speed;
    double celsius;
    double humidity;
    double millibars;
    double compass;
    double solar_radiation;
    double rain_total; /* mm */
    double rain_partial;
    double rain_rate;
};

struct sim_hd52 {
    struct sim_device device;
    struct sim_identity identity;
    struct sim_hd52_weather weather;
    bool old;                    /* firmware without the gust and rain registers */
    uint16_t status;             /* error bits; the values that they cover still look plausible */
    uint16_t speed_unit;         /* m/s, cm/s, km/h, knot, mph */
    uint16_t temperature_unit;   /* °C, °F */
    uint16_t pressure_unit;      /* mbar, mmHg, inHg, mmH2O, inH2O, atm */
    uint16_t rain_unit;          /* mm, inch */
    enum sim_hd52_output output; /* set with sim_hd52_set_output() */
};

extern const struct sim_model sim_hd52_model;

struct sim_hd52 *sim_add_hd52(struct sim *sim, uint8_t address);
void sim_hd52_make_old(struct sim_hd52 *anemometer);
/* NMEA also sets the line to 4800 8N1. */
void sim_hd52_set_output(struct sim_hd52 *anemometer, enum sim_hd52_output output);
