/* The five shipped definitions against the simulated instruments: values, quality and requests. */
#include "base/text.h"
#include "bus/poller.h"
#include "sim/hd52.h"
#include "sim/irnet.h"
#include "sim/microscan.h"
#include "sim/scan200.h"
#include "tests/support/rig.h"

#include <math.h>
#include <string.h>

/* `expected` is "name=value; name=value". */
static void expect_now(struct rig *rig, const struct device *device, const char *expected)
{
    char list[1024];
    char *rest = list;
    assert_true(text_copy(list, sizeof list, expected));
    for (char *item; (item = text_next_item(&rest, ";"));) {
        const char *name = strsep(&item, "=");
        assert_point(rig, device, name, item);
    }
}

/* Each point must come out the same in a full read and when it is read alone. */
static void expect_values(void **state, const char *spec, const char *expected)
{
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, spec);
    assert_done(rig, rig_read(rig, device, NULL));
    expect_now(rig, device, expected);
    char list[1024];
    char *rest = list;
    text_copy(list, sizeof list, expected);
    for (char *item; (item = text_next_item(&rest, ";"));) {
        const char *name = strsep(&item, "=");
        assert_true(device_set_kind(device, device->def, &rig->error));
        assert_done(rig, rig_read(rig, device, name));
        assert_point(rig, device, name, item);
    }
}

static void the_level_meter(void **state)
{
    expect_values(state, "microscan@1,false-echoes=444+1111,status=3",
                  "measurement=2.595 m; tank_height=5.000 m; gas_factor=1.00; range=standard; "
                  "false_echoes=0.444, 1.111 m; firmware=0100; status=keypad_error; "
                  "keypad_status=error; lcd_status=ok");
    expect_values(state, "microscan@1,standard", "gas_factor=absent; range=absent; units=m");
    expect_values(state, "microscan@1,false-echoes=1+2+3+4+5+6+7",
                  "false_echoes=0.001, 0.002, 0.003, 0.004, 0.005, 0.006, 0.007 m");
}

static void lengths_follow_the_meters_unit(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    struct sim_microscan *meter = rig_simulated(rig, 1);
    meter->settings.units = 0x46;
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "tank_height", "5.000 ft");
    meter->settings.units = 0x21;
    assert_done(rig, rig_read(rig, device, NULL));
    expect_now(rig, device, "units=fault; measurement=fault; application=liquid");
}

static void a_failed_meter_shows_no_old_value(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    assert_done(rig, rig_read(rig, device, NULL));
    ((struct sim_microscan *)rig_simulated(rig, 1))->interface_failed = true;
    assert_fails(rig, rig_read(rig, device, NULL), ERROR_EXCEPTION);
    expect_now(rig, device, "measurement=stale; tank_height=stale; firmware=0100");
}

static void the_temperature_scanner(void **state)
{
    expect_values(state, "tempscan16@1,shorted=5,open=12+16",
                  "ch1=21 °C; ch9=-4 °C; ch5=fault; ch12=fault; ch16=fault; ch15=27 °C; "
                  "shorted=5; open=12,16; channels=1-16");
    expect_values(state, "tempscan16@1,mode=0x1004",
                  "channels=2,16; ch1=off; ch2=23 °C; ch3=off; ch13=off; ch16=25 °C; shorted=none");
}

static void the_volume_scanner(void **state)
{
    expect_values(state, "scan200@1",
                  "level=525 cm; min_level=48 cm; max_level=1290 cm; "
                  "mean_level=610 cm; void_volume=251870 L; error_code=0; firmware=1.4");
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, "scan200@1,fails=3");
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "status", "updated");
    assert_done(rig, rig_run(rig, device, "measure", "6"));
    assert_done(rig, rig_read(rig, device, "level"));
    assert_mentions(rig_reading(rig, device, "level").detail, "in progress");
    rig_serve(rig, SECONDS(5));
    assert_done(rig, rig_read(rig, device, NULL));
    expect_now(rig, device, "level=fault; mean_level=fault; void_volume=fault; error_code=3");
}

static void the_anemometer_in_each_unit(void **state)
{
    expect_values(state, "hd52@1",
                  "wind_speed=4.20 m/s; wind_direction=235.0 °; temperature=18.5 °C; "
                  "humidity=62.0 %; pressure=1013.2 mbar; compass=3.5 °; solar_radiation=540 W/m²; "
                  "gust_speed=6.10 m/s; rain_total=128.400 mm; rain_partial=2.600 mm; "
                  "rain_rate=0.0 mm/h; status=none; manufacturer=Delta OHM; model=HD52.3D");
    expect_values(state, "hd52@1,speed=km/h,temperature=F,pressure=atm,rain=inch",
                  "wind_speed=15.12 km/h; temperature=65.3 °F; pressure=1.000 atm; "
                  "rain_total=5.0551 inch; rain_rate=0.00 inch/h");
    expect_values(state, "hd52@1,speed=knot,pressure=inHg",
                  "wind_speed=8.16 knot; pressure=29.9 inHg");
    expect_values(state, "hd52@1,speed=mph,pressure=mmH2O", "wind_speed=9.40 mph; pressure=fault");
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, "hd52@1");
    ((struct sim_hd52 *)rig_simulated(rig, 1))->weather.celsius = -12.5;
    assert_done(rig, rig_read(rig, device, NULL));
    assert_point(rig, device, "temperature", "-12.5 °C");
    assert_true(rig_reading(rig, device, "dew_point").value < -12.5);
    assert_true(rig_reading(rig, device, "sonic_temperature").value < 0);
}

static void each_error_bit_faults_the_points_it_covers(void **state)
{
    expect_values(state, "hd52@1,errors=1",
                  "status=speed; wind_speed=fault; wind_direction=fault; gust_speed=fault; "
                  "mean_wind_speed=fault; wind_u=fault; wind_v=fault; temperature=18.5 °C");
    expect_values(state, "hd52@1,errors=2", "compass=fault; humidity=62.0 %");
    expect_values(state, "hd52@1,errors=4", "temperature=fault; dew_point=fault; compass=3.5 °");
    expect_values(state, "hd52@1,errors=8",
                  "humidity=fault; absolute_humidity=fault; dew_point=fault; temperature=18.5 °C");
    expect_values(state, "hd52@1,errors=0x30",
                  "pressure=fault; solar_radiation=fault; wind_speed=4.20 m/s");
}

static void an_old_anemometer_lacks_gust_and_rain(void **state)
{
    expect_values(state, "hd52-old@1",
                  "wind_speed=4.20 m/s; pressure=1013.2 mbar; gust_speed=absent; "
                  "gust_direction=absent; rain_total=absent; rain_rate=absent; rain_unit=absent");
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, "hd52-old@1");
    assert_done(rig, rig_read(rig, device, NULL));
    rig_mark(rig);
    assert_done(rig, rig_read(rig, device, "wind_speed pressure gust_speed rain_total"));
    assert_requests(rig, "01 04 00 00 00 15");
}

static void the_gas_sensor_in_both_byte_orders(void **state)
{
    static const char *const specs[] = {"irnet@1", "irnet@1,low-byte-first"};
    for (size_t i = 0; i < COUNT_OF(specs); i++)
        expect_values(state, specs[i],
                      "concentration=0.5 %LEL; temperature=24.50 °C; error=none; warnings=none; "
                      "structure_id=1; firmware=3.2.1; firmware_date=2022-10-26; address=1; "
                      "lot_date=2023-03-14; sensor_life=412 days; serial_number=23031407; "
                      "target_gas=CH4; gas_cylinder=CH4 50; full_scale=100 %LEL; uart_speed=4800; "
                      "calibration_gas_level=50 %LEL");
    expect_values(state, "irnet@1,low-byte-first,baud=38400,error=0x18,warnings=2",
                  "error=lamp; warnings=invalid_active; concentration=fault; uart_speed=38400");
}

static void an_untrustworthy_concentration_is_a_fault(void **state)
{
    expect_values(state, "irnet@1,error=2", "concentration=fault");
    expect_values(state, "irnet@1,error=0x7F", "concentration=fault");
    expect_values(state, "irnet@1,warnings=1", "concentration=fault");
    expect_values(state, "irnet@1,warnings=0x10,low-byte-first", "concentration=fault");
    expect_values(state, "irnet@1,warnings=0x80", "concentration=0.5 %LEL");
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, "irnet@1");
    ((struct sim_irnet *)rig_simulated(rig, 1))->background = NAN;
    assert_done(rig, rig_read(rig, device, "concentration"));
    assert_point(rig, device, "concentration", "fault");
}

static void other_data_structures_of_the_gas_sensor(void **state)
{
    expect_values(state, "irnet-old@1",
                  "structure_id=0; concentration=0.5 %LEL; uart_speed=absent; "
                  "calibration_gas_level=absent; sensor_life=absent");
    assert_int_equal(rig_count_requests(*state, "01 03 02 00"), 0);
    expect_values(state, "irnet@1,structure=2", "calibration_gas_level=50 %LEL; structure_id=2");
    struct rig *rig = *state;
    assert_mentions(rig_reading(rig, rig->bus->devices[0], "structure_id").detail, "structure 1");
}

static void silence_does_not_decide_the_data_structure(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "irnet@1");
    rig->bus->options.retries = 0;
    rig_aim(rig, SIM_FAULT_REPLY_LOST, FUNCTION_READ_INPUT);
    assert_fails(rig, rig_read(rig, device, "structure_id"), ERROR_TIMEOUT);
    assert_point(rig, device, "structure_id", "stale");
    assert_done(rig, rig_read(rig, device, "calibration_gas_level"));
    assert_point(rig, device, "calibration_gas_level", "50 %LEL");
}

static void reads_are_merged_as_far_as_each_instrument_allows(void **state)
{
    static const char *const cases[][3] = {
        {"tempscan16@1", NULL, "01 03 00 00 00 01, 01 04 00 00 00 12"},
        {"scan200@1", NULL, "01 03 00 08 00 01, 01 04 00 00 00 09, 01 11"},
        {"scan200@1", "status", "01 03 00 08 00 01"},
        {"hd52@1", NULL, "01 04 00 00 00 1D, 01 2B 0E 01 00"},
        {"microscan@1", "output_4ma output_20ma",
         "01 03 00 03 00 01, 01 03 00 04 00 01, 01 03 00 13 00 01"},
        {"irnet@1", "concentration", "01 03 00 16 00 01, 01 03 00 3C 00 02, 01 04 00 06 00 04"},
        {"irnet@1", NULL,
         "01 03 00 16 00 04, 01 03 00 26 00 14, 01 03 00 3C 00 04, 01 04 04 00 00 01, "
         "01 03 00 7C 00 01, 01 03 02 00 00 02, 01 04 00 04 00 0C, 01 04 00 1E 00 02"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct rig *rig = rig_renew(state);
        assert_done(rig, rig_read(rig, rig_add(rig, cases[i][0]), cases[i][1]));
        assert_requests(rig, cases[i][2]);
    }
}

static void a_value_that_is_no_longer_polled_turns_stale(void **state)
{
    static struct poller poller;
    struct rig *rig = *state;
    struct device *device = rig_add(rig, "microscan@1");
    poller_init(&poller, rig->bus, SECONDS(1));
    assert_done(rig, poller_want(&poller, AUDIENCE_PAGE, device, NULL, &rig->error));
    rig_serve(rig, SECONDS(60));
    assert_in_range(rig_count_requests(rig, "01 03 00 19"), 59, 61);
    assert_int_equal(rig_count_requests(rig, "01 03 00 21"), 1);
    assert_int_equal(sim_side_effects(rig->sim), 0);
    assert_point(rig, device, "measurement", "2.595 m");
    poller_drop(&poller, AUDIENCE_PAGE);
    rig_serve(rig, SECONDS(10));
    assert_point(rig, device, "measurement", "stale");
    poller_release(&poller);
}

static void a_length_beyond_the_tank_carries_a_note(void **state)
{
    struct rig *rig = *state;
    struct device *meter = rig_add(rig, "microscan@1");
    assert_done(rig, rig_write(rig, meter, "tank_height=4 output_20ma=4"));
    assert_done(rig, rig_read(rig, meter, NULL));
    assert_string_equal(rig_reading(rig, meter, "output_20ma").detail, "");
    assert_done(rig, rig_write(rig, meter, "tank_height=3.999"));
    assert_done(rig, rig_read(rig, meter, NULL));
    assert_point(rig, meter, "output_20ma", "4.000 m");
    assert_mentions(rig_reading(rig, meter, "output_20ma").detail, "beyond the tank height");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(a_length_beyond_the_tank_carries_a_note),
        RIG_TEST(the_level_meter),
        RIG_TEST(lengths_follow_the_meters_unit),
        RIG_TEST(a_failed_meter_shows_no_old_value),
        RIG_TEST(the_temperature_scanner),
        RIG_TEST(the_volume_scanner),
        RIG_TEST(the_anemometer_in_each_unit),
        RIG_TEST(each_error_bit_faults_the_points_it_covers),
        RIG_TEST(an_old_anemometer_lacks_gust_and_rain),
        RIG_TEST(the_gas_sensor_in_both_byte_orders),
        RIG_TEST(an_untrustworthy_concentration_is_a_fault),
        RIG_TEST(other_data_structures_of_the_gas_sensor),
        RIG_TEST(silence_does_not_decide_the_data_structure),
        RIG_TEST(reads_are_merged_as_far_as_each_instrument_allows),
        RIG_TEST(a_value_that_is_no_longer_polled_turns_stale),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
