/* The frames and values that the makers' manuals print, through our framing and the shipped
 * definitions. The MicroScan manual misprints two CRCs, which are corrected here. */
#include "base/text.h"
#include "device/encode.h"
#include "modbus/framer.h"
#include "tests/support/rig.h"

#include <string.h>

struct example {
    const char *kind;
    const char *point;
    const char *request;
    const char *reply;
    const char *value;
};

static struct frame frame_of(const char *hex)
{
    struct frame frame;
    frame.length = rig_parse_hex(hex, frame.bytes, sizeof frame.bytes);
    return frame;
}

static struct pdu pdu_of(const char *hex)
{
    struct pdu pdu;
    pdu.length = rig_parse_hex(hex, pdu.bytes, sizeof pdu.bytes);
    return pdu;
}

static void expect_built(struct pdu pdu, const char *expected)
{
    char hex[3 * FRAME_MAX];
    struct frame frame = frame_build(frame_of(expected).bytes[0], &pdu);
    text_hex(hex, sizeof hex, frame.bytes, frame.length);
    assert_string_equal(hex, expected);
}

static enum piece_kind framed_as(const char *request_hex, const char *reply_hex)
{
    struct frame request = frame_of(request_hex);
    struct frame reply = frame_of(reply_hex);
    struct awaited awaited = {.request = &request, .guess = ANSWER_FIRST};
    struct piece piece = framer_next(reply.bytes, reply.length, &awaited, PATIENCE_NONE);
    assert_int_equal(piece.length, reply.length);
    return piece.kind;
}

static void store(struct device *device, const char *name, const char *pdu_hex)
{
    const struct point *point = rig_point(device, name);
    struct pdu reply = pdu_of(pdu_hex);
    device_store_reply(device, point, point->span, &reply, 1);
}

/* A device that has read its units and status, so that one more reply makes a value. */
static struct device *ready(void **state, const char *kind)
{
    char spec[32];
    text_format(spec, sizeof spec, "%s@1", kind);
    struct rig *rig = rig_renew(state);
    struct device *device = rig_add(rig, spec);
    assert_done(rig, rig_read(rig, device, NULL));
    return device;
}

static void read_requests_are_built_as_printed(void **state)
{
    static const char *const reads[][3] = {
        {"microscan", "tank_height", "02 03 00 01 00 01 D5 F9"},
        {"microscan", "display_mode", "01 03 00 07 00 01 35 CB"},
        {"microscan", "measurement", "01 03 00 19 00 01 55 CD"},
        {"microscan", "false_echoes", "01 03 00 20 00 01 85 C0"},
        {"microscan", "firmware", "01 03 00 21 00 01 D4 00"},
        {"microscan", "status", "01 03 00 22 00 01 24 00"},
        {"microscan", "keypad_status", "01 03 00 23 00 01 75 C0"},
        {"microscan", "lcd_status", "01 03 00 24 00 01 C4 01"},
        {"tempscan16", "ch4", "10 04 00 03 00 01 C2 8B"},
        {"tempscan16", "channels", "10 03 00 00 00 01 87 4B"},
        {"irnet", "concentration", "01 04 00 06 00 02 91 CA"},
        {"irnet", "calibration_gas_level", "01 03 02 00 00 02 C5 B3"}};
    for (size_t i = 0; i < COUNT_OF(reads); i++)
        expect_built(pdu_read(rig_point(ready(state, reads[i][0]), reads[i][1])->span),
                     reads[i][2]);
    const struct devicedef *meter = ready(state, "microscan")->def;
    expect_built(pdu_read(devicedef_action(meter, "clear-echoes")->span),
                 "01 03 00 1F 00 01 B5 CC");
    expect_built(pdu_read((struct span){.table = TABLE_STATUS}), "01 07 41 E2");
    expect_built(pdu_with_words(FUNCTION_WRITE_COIL, 0xD0, 0), "01 05 00 D0 00 00 CC 33");
    assert_memory_equal(pdu_ping().bytes, "\x08\0\0\0\0", 5);
    struct pdu identity = pdu_read(rig_point(ready(state, "hd52"), "model")->span);
    assert_int_equal(identity.length, 4);
    assert_memory_equal(identity.bytes, "\x2B\x0E\x01\x00", 4);
}

static void writes_are_built_as_printed_and_their_copies_are_replies(void **state)
{
    static const char *const writes[][4] = {
        {"microscan", "tank_height", "5", "02 06 00 01 13 88 D5 6F"},
        {"microscan", "dynamic_mode", "SE1", "01 06 00 05 00 01 58 0B"},
        {"microscan", "gas_factor", "01.00", "01 06 00 08 00 64 09 E3"},
        {"microscan", "application", "Solid", "01 06 00 17 00 53 79 F3"},
        {"microscan", "blocking_distance", "0m", "01 06 00 18 00 00 09 CD"},
        {"tempscan16", "channels", "2-4", "10 06 00 00 00 07 CB 49"}};
    for (size_t i = 0; i < COUNT_OF(writes); i++) {
        struct device *device = ready(state, writes[i][0]);
        struct rig *rig = *state;
        const struct point *point = rig_point(device, writes[i][1]);
        uint8_t raw[POINT_BYTES_MAX];
        assert_done(rig, encode_value(device, point, writes[i][2], raw, &rig->error));
        expect_built(pdu_write(point->span, raw, true), writes[i][3]);
        assert_int_equal(framed_as(writes[i][3], writes[i][3]), PIECE_ANSWER);
    }
}

static void whole_replies_are_framed_and_decoded(void **state)
{
    static const struct example examples[] = {
        {"microscan", "measurement", "01 03 00 19 00 01 55 CD", "01 03 02 01 F4 B8 53", "0.500 m"},
        {"tempscan16", "ch4", "10 04 00 03 00 01 C2 8B", "10 04 02 00 7B 05 10", "123 °C"},
        {"tempscan16", "channels", "10 03 00 00 00 01 87 4B", "10 03 02 00 04 45 84", "2"},
        {"irnet", "concentration", "01 04 00 06 00 02 91 CA", "01 04 04 00 00 A0 C1 42 14",
         "-20 %LEL"},
        {"irnet", "calibration_gas_level", "01 03 02 00 00 02 C5 B3", "01 03 04 00 00 48 42 4C 02",
         "50 %LEL"},
        {"irnet", "calibration_gas_level", "01 03 02 00 00 02 C5 B3", "01 03 04 00 00 A0 41 42 03",
         "20 %LEL"}};
    for (size_t i = 0; i < COUNT_OF(examples); i++) {
        const struct example *example = &examples[i];
        struct device *device = ready(state, example->kind);
        const struct point *point = rig_point(device, example->point);
        struct frame reply = frame_of(example->reply);
        struct pdu pdu = frame_pdu(&reply);
        assert_int_equal(framed_as(example->request, example->reply), PIECE_ANSWER);
        device_store_reply(device, point, point->span, &pdu, 1);
        assert_point(*state, device, example->point, example->value);
    }
}

static void exceptions_are_framed(void **state)
{
    (void)state;
    static const char *const pairs[][2] = {{"02 06 00 01 13 88 D5 6F", "02 86 03 F2 61"},
                                           {"10 01 00 00 00 01 FE 8B", "10 81 01 D1 95"},
                                           {"10 03 00 00 00 01 87 4B", "10 83 02 90 F4"},
                                           {"10 06 00 00 00 07 CB 49", "10 86 03 52 64"},
                                           {"01 10 02 00 00 02 04", "01 90 01 8D C0"}};
    for (size_t i = 0; i < COUNT_OF(pairs); i++) {
        struct frame reply = frame_of(pairs[i][1]);
        assert_int_equal(framed_as(pairs[i][0], pairs[i][1]), PIECE_ANSWER);
        assert_true(frame_is_exception(&reply));
    }
}

static void the_misprinted_frames_are_noise(void **state)
{
    (void)state;
    assert_int_equal(framed_as("02 06 00 01 13 88 D5 6F", "02 06 00 01 13 88 D5 5C"), PIECE_NOISE);
    assert_int_equal(framed_as("01 03 00 19 00 01 55 CD", "01 03 02 01 F4 84 0A"), PIECE_NOISE);
}

static void printed_values_are_decoded(void **state)
{
    static const char *const values[][4] = {
        {"microscan", "tank_height", "03 02 13 88", "5.000 m"},
        {"microscan", "blocking_distance", "03 02 05 DC", "1.500 m"},
        {"microscan", "display_mode", "03 02 00 4C", "level"},
        {"microscan", "application", "03 02 00 4C", "liquid"},
        {"microscan", "range", "03 02 00 72", "short"},
        {"microscan", "units", "03 02 00 46", "ft"},
        {"microscan", "output_mode", "03 02 00 6D", "distance"},
        {"microscan", "output_mode", "03 02 00 64", "distance"},
        {"microscan", "false_echoes", "03 02 03 E8", "1.000 m"},
        {"microscan", "false_echoes", "03 04 01 BC 04 57", "0.444, 1.111 m"},
        {"microscan", "false_echoes", "03 02 00 00", "none"},
        {"microscan", "firmware", "03 02 00 64", "0100"},
        {"microscan", "status", "03 02 00 00", "ok"},
        {"microscan", "keypad_status", "03 02 00 01", "error"},
        {"microscan", "lcd_status", "03 02 00 00", "ok"},
        {"scan200", "status", "03 02 00 01", "busy"},
        {"scan200", "firmware", "11 05 00 C8 FF 02 07", "2.7"},
        {"hd52", "model", "2B 0E 01 01 00 00 03 00 01 44 01 04 48 44 35 32 02 01 31", "HD52"},
        {"irnet", "error", "04 02 00 18", "lamp"},
        {"irnet", "warnings", "04 02 00 81", "warm_up, hardware_test"},
        {"irnet", "uart_speed", "03 02 00 03", "38400"}};
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        struct device *device = ready(state, values[i][0]);
        store(device, values[i][1], values[i][2]);
        assert_point(*state, device, values[i][1], values[i][3]);
    }
}

static void the_volume_scanners_block_is_decoded(void **state)
{
    static const char *const values[][2] = {{"target_points", "18"},
                                            {"scanned_points", "48"},
                                            {"min_level", "48 cm"},
                                            {"max_level", "1290 cm"},
                                            {"level", "525 cm"}};
    struct device *device = ready(state, "scan200");
    struct pdu reply = pdu_of("04 0A 00 12 00 30 00 30 05 0A 02 0D");
    assert_true(device_set_kind(device, device->def, &((struct rig *)*state)->error));
    store(device, "status", "03 02 00 04");
    for (size_t i = 0; i < COUNT_OF(values); i++) {
        device_store_reply(device, rig_point(device, values[i][0]),
                           (struct span){TABLE_INPUT, 0, 5}, &reply, 1);
        assert_point(*state, device, values[i][0], values[i][1]);
    }
}

/* `layout` is "name=address ...", with a * before the address of a point that can be written. */
static void expect_layout(const struct rig *rig, const char *kind, enum table table,
                          const char *layout)
{
    const struct device device = {.def = catalog_find(&rig->catalog, kind)};
    char list[1024];
    char *rest = list;
    assert_true(text_copy(list, sizeof list, layout));
    for (char *item; (item = text_next_item(&rest, " "));) {
        const struct point *point = rig_point(&device, strsep(&item, "="));
        number address = -1;
        bool writable = *item == '*';
        assert_true(number_parse(item + writable, &address));
        if (point->span.table != table || point->span.start != address ||
            point->writable != writable)
            fail_msg("%s of %s is misplaced", point->name, kind);
    }
}

static void every_point_has_its_register(void **state)
{
    expect_layout(*state, "microscan", TABLE_HOLDING,
                  "tank_height=*1 output_4ma=*3 output_20ma=*4 dynamic_mode=*5 display_mode=*7 "
                  "gas_factor=*8 units=*19 range=*22 application=*23 blocking_distance=*24 "
                  "measurement=25 output_mode=*26 false_echoes=32 firmware=33 status=34 "
                  "keypad_status=35 lcd_status=36");
    expect_layout(*state, "tempscan16", TABLE_INPUT,
                  "ch1=0 ch2=1 ch3=2 ch4=3 ch5=4 ch6=5 ch7=6 ch8=7 ch9=8 ch10=9 ch11=10 ch12=11 "
                  "ch13=12 ch14=13 ch15=14 ch16=15 shorted=16 open=17");
    expect_layout(*state, "tempscan16", TABLE_HOLDING, "channels=*0");
    expect_layout(*state, "scan200", TABLE_INPUT,
                  "target_points=0 scanned_points=1 min_level=2 max_level=3 level=4 mean_level=5 "
                  "void_volume=6 error_code=8");
    expect_layout(*state, "scan200", TABLE_HOLDING, "status=8");
    expect_layout(
        *state, "hd52", TABLE_INPUT,
        "wind_speed=0 wind_direction=1 sonic_temperature_1=2 sonic_temperature_2=3 "
        "sonic_temperature=4 temperature=5 humidity=6 pressure=7 compass=8 "
        "solar_radiation=9 mean_wind_speed=10 mean_wind_direction=11 absolute_humidity=12 "
        "dew_point=13 extended_direction=14 wind_v=15 wind_u=16 status=17 speed_unit=18 "
        "temperature_unit=19 pressure_unit=20 gust_speed=21 gust_direction=22 "
        "rain_total=23 rain_partial=25 rain_rate=27 rain_unit=28");
    expect_layout(*state, "hd52", TABLE_DEVICE_ID, "manufacturer=0 model=1 firmware=2");
    expect_layout(*state, "irnet", TABLE_INPUT,
                  "structure_id=0x400 temperature=4 concentration=6 error=8 warnings=9 "
                  "firmware=0x0A firmware_date=0x0D sensor_life=0x1E");
    expect_layout(*state, "irnet", TABLE_HOLDING,
                  "address=*0x16 lot_date=0x17 gas_cylinder=0x26 serial_code=0x2A "
                  "serial_number=0x2C lot_code=0x30 build_date=0x32 target_gas=0x36 unit=0x3C "
                  "full_scale=0x3E uart_speed=0x7C calibration_gas_level=*0x200");
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(read_requests_are_built_as_printed),
        RIG_TEST(writes_are_built_as_printed_and_their_copies_are_replies),
        RIG_TEST(whole_replies_are_framed_and_decoded),
        cmocka_unit_test(exceptions_are_framed),
        cmocka_unit_test(the_misprinted_frames_are_noise),
        RIG_TEST(printed_values_are_decoded),
        RIG_TEST(the_volume_scanners_block_is_decoded),
        RIG_TEST(every_point_has_its_register),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
