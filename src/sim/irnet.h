/* N.E.T. IRNET-PRO infrared gas sensor. */
#pragma once

#include "sim/motion.h"
#include "sim/sim.h"

enum sim_irnet_address_write {
    SIM_IRNET_ADDRESS_BY_06,
    SIM_IRNET_ADDRESS_BY_10H,
    SIM_IRNET_ADDRESS_FIXED,
};

enum sim_irnet_address_effect {
    SIM_IRNET_REPLY_FROM_OLD,
    SIM_IRNET_REPLY_FROM_NEW,
    SIM_IRNET_MOVE_AFTER_RESET,
};

struct sim_irnet_nameplate {
    char gas_cylinder[9];
    char serial_code[5];
    char serial_number[9];
    char lot_code[5];
    char build_date[9];
    char target_gas[9];
    char unit[5];
};

struct sim_irnet {
    struct sim_device device;
    uint16_t structure;
    bool has_sensor_life;
    bool low_byte_first; /* in 16-bit values; floats and text are not affected */
    bool refuses_10h;
    enum sim_irnet_address_write address_write;
    enum sim_irnet_address_effect address_effect;
    uint8_t pending_address; /* waits for a reset; 0 if none */

    uint16_t firmware[3];
    uint16_t firmware_date[3];
    uint16_t lot_date[3];
    uint32_t sensor_life;
    struct sim_irnet_nameplate nameplate;
    float full_scale;
    float calibration_gas_level;

    double kelvin;
    double background; /* the concentration without test gas */
    uint16_t error;
    uint16_t warnings; /* the warm-up bit is added while it lasts */
    micros boot_time;
    micros warm_up_time;
    micros warm_at;
    micros time_constant; /* the time to 90 % is 2.3 times this */
    struct sim_pulse gas;
    bool visited; /* now and then test gas at the calibration level is applied */
};

extern const struct sim_model sim_irnet_model;

/* Structure 0: firmware before 3. */
void sim_irnet_make_old(struct sim_irnet *sensor);
/* The reading heads for `concentration`, and falls back after `duration` (which may be NEVER). */
void sim_irnet_apply_gas(struct sim_irnet *sensor, double concentration, micros duration);
