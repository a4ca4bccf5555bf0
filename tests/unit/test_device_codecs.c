/* Values to bytes and back, and the read planner: examples, then seeded properties. */
#include "base/text.h"
#include "device/codec.h"
#include "device/encode.h"
#include "device/plan.h"
#include "sim/bank.h"
#include "tests/support/rig.h"

#include <math.h>

#include <string.h>

/* A device with one writable point, `a`, that has these further keys. */
static struct device *device_with(void **state, const char *keys)
{
    char ini[512];
    struct rig *rig = rig_renew(state);
    text_format(ini, sizeof ini, "[device]\nid=x\n[point a]\nregister=holding 100\naccess=rw\n%s",
                keys);
    rig_define(rig, ini);
    return rig_add_as(rig, "generic@1", "x");
}

static void values_and_their_bytes(void **state)
{
    static const char *const cases[][4] = {
        /* keys, typed, bytes, shown */
        {"scale=0.001", "4.35", "10 FE", "4.350"},
        {"scale=0.01", "655,35", "FF FF", "655.35"},
        {"type=i16\nscale=0.1\nunit=°C", "-3276.8C", "80 00", "-3276.8 °C"},
        {"type=i16", "−1", "FF FF", "-1"},
        {"scale=0.5\noffset=-40", "21.5", "00 7B", "21.5"},
        {"order=BADC", "0x1234", "34 12", "4660"},
        {"type=i8", "-2", "00 FE", "-2"},
        {"type=u32", "305419896", "12 34 56 78", "305419896"},
        {"type=i32\norder=CDAB", "-2", "FF FE FF FF", "-2"},
        {"type=i64", "-4294967296", "FF FF FF FF 00 00 00 00", "-4294967296"},
        {"type=f16", "-2.5", "C1 00", "-2.5"},
        {"type=f32", "123.456", "42 F6 E9 79", "123.456"},
        {"type=f32\norder=BADC", "123.456", "F6 42 79 E9", "123.456"},
        {"type=f32\norder=CDAB", "123.456", "E9 79 42 F6", "123.456"},
        {"type=f32\norder=DCBA", "1.23456e2", "79 E9 F6 42", "123.456"},
        {"type=f64", "0.1", "3F B9 99 99 99 99 99 9A", "0.1"},
        {"type=bool\nbits=3", "on", "00 08", "true"},
        {"bit 0=x\nbit 9=y", "Y, x", "02 01", "x, y"},
        {"type=i16\n-1=off\n1=on", "OFF", "FF FF", "off"},
        {"type=channels", "1-4,9", "01 0F", "1-4,9"},
        {"type=text\nlength=2", "ABC", "41 42 43 00", "ABC"},
        {"type=text\nlength=2\norder=BADC", "ABC", "42 41 00 43", "ABC"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        struct device *device = device_with(state, cases[i][0]);
        struct rig *rig = *state;
        const struct point *point = rig_point(device, "a");
        uint8_t raw[POINT_BYTES_MAX];
        char hex[32];
        assert_done(rig, encode_value(device, point, cases[i][1], raw, &rig->error));
        text_hex(hex, sizeof hex, raw, point->size);
        assert_string_equal(hex, cases[i][2]);
        device_store(device, point, raw, point->size, 1);
        assert_point(rig, device, "a", cases[i][3]);
    }
}

static void validity_follows_the_limits_of_the_unit_in_use(void **state)
{
    struct device *device =
        device_with(state, "unit={u}\nmax=10\nmax.ft=33\nnote=a is valid: fine\n"
                           "[point u]\nregister=holding 1\n0=m\n1=ft");
    for (uint8_t unit = 0; unit <= 1; unit++) {
        device_store(device, rig_point(device, "u"), (const uint8_t[]){0, unit}, 2, 1);
        device_store(device, rig_point(device, "a"), (const uint8_t[]){0, 20}, 2, 2);
        assert_string_equal(rig_reading(*state, device, "a").detail, unit ? "fine" : "");
    }
}

static void a_rule_sees_a_negative_named_value(void **state)
{
    struct device *device = device_with(state, "type=i16\n-1=broken\n1=fine\nfault=a is broken");
    device_store(device, rig_point(device, "a"), (const uint8_t[]){0xFF, 0xFF}, 2, 1);
    assert_int_equal(rig_reading(*state, device, "a").quality, QUALITY_FAULT);
    device_store(device, rig_point(device, "a"), (const uint8_t[]){0x00, 0x01}, 2, 2);
    assert_point(*state, device, "a", "fine");
}

static void values_that_do_not_fit_are_refused(void **state)
{
    static const char *const cases[][2] = {{"", "65536"},
                                           {"", "-1"},
                                           {"", "1.5"},
                                           {"", "1 000"},
                                           {"", "12abc"},
                                           {"", "inf"},
                                           {"", "1e9999"},
                                           {"", "0x"},
                                           {"", "1,000"},
                                           {"", "1.000"},
                                           {"scale=0.1", "1,000"},
                                           {"type=f32", "1,000"},
                                           {"type=u32\nscale=0.001\ndecimals=1", "1,500"},
                                           {"type=u32\nscale=0.001\ndecimals=1", "1.234"},
                                           {"type=f32\ndecimals=1", "1.500"},
                                           {"type=i16", "32768"},
                                           {"type=i16", "-32769"},
                                           {"type=u8", "256"},
                                           {"bits=4-6", "8"},
                                           {"type=u32", "4294967296"},
                                           {"type=f32", "1e39"},
                                           {"type=f32", "1e-50"},
                                           {"type=f16", "70000"},
                                           {"scale=0.01", "655.36"},
                                           {"scale=5", "12"},
                                           {"min=10", "9"},
                                           {"above=0", "0"},
                                           {"unit=mW", "5MW"},
                                           {"unit=m", "5mm"},
                                           {"unit=°C", "5F"},
                                           {"type=bool", "2"},
                                           {"0=off\n1=on", "2"},
                                           {"bit 0=x", "y"},
                                           {"bit 0=x", "bit16"},
                                           {"type=channels", "17"},
                                           {"type=channels", "0"},
                                           {"type=channels", "4-1"},
                                           {"type=channels\nmin=1", "none"},
                                           {"type=text\nlength=2", "ABCDE"},
                                           {"type=text\nlength=2", "\x1B[m"}};
    for (size_t i = 0; i < COUNT_OF(cases); i++) {
        const struct point *point = rig_point(device_with(state, cases[i][0]), "a");
        struct error error;
        if (encode_precheck(point, cases[i][1], &error))
            fail_msg("'%s' was accepted with '%s'", cases[i][1], cases[i][0]);
        assert_int_equal(error.kind, ERROR_INPUT);
        assert_mentions(error.advice, "accepts");
    }
}

static void every_thousandth_is_written_exactly(void **state)
{
    struct device *device = device_with(state, "scale=0.001");
    struct rig *rig = *state;
    for (unsigned word = 0; word <= UINT16_MAX; word++) {
        char typed[16];
        uint8_t raw[POINT_BYTES_MAX];
        text_format(typed, sizeof typed, "%u.%03u", word / 1000, word % 1000);
        assert_done(rig, encode_value(device, rig_point(device, "a"), typed, raw, &rig->error));
        assert_int_equal(word_at(raw), word);
    }
}

static void each_channel_has_its_bit_in_a_reversed_nibble(void **state)
{
    struct rig *rig = *state;
    struct device *device = rig_add_as(rig, "tempscan16@1", "tempscan16");
    for (unsigned channel = 1; channel <= 16; channel++) {
        char typed[8];
        uint8_t raw[POINT_BYTES_MAX];
        text_format(typed, sizeof typed, "%u", channel);
        assert_true(encode_value(device, rig_point(device, "channels"), typed, raw, &rig->error));
        assert_int_equal(word_at(raw), 1U << ((channel - 1) ^ 3));
    }
}

static void every_half_float_survives_the_round_trip(void **state)
{
    (void)state;
    for (uint64_t bits = 0; bits <= UINT16_MAX; bits++) {
        double value = codec_float_from_bits(bits, 2);
        assert_int_equal(isnan(value) != 0, (bits & 0x7FFF) > 0x7C00);
        assert_true(isnan(value) || codec_float_to_bits(value, 2) == bits);
    }
}

static void type_back_random_bytes(void **state, const char *keys, bool unround)
{
    struct device *device = device_with(state, keys);
    struct rig *rig = *state;
    const struct point *point = rig_point(device, "a");
    for (int round = 0; round < 500; round++) {
        uint8_t raw[8];
        uint8_t again[POINT_BYTES_MAX];
        for (size_t byte = 0; byte < sizeof raw; byte++)
            raw[byte] = (uint8_t)sim_random(rig->sim, 256);
        device_store(device, point, raw, point->size, 1);
        struct reading shown = rig_reading(rig, device, "a");
        if (shown.quality == QUALITY_FAULT && point->type == TYPE_FLOAT)
            continue;
        if (unround)
            reading_unround(&shown);
        assert_done(rig, encode_value(device, point, shown.text, again, &rig->error));
        assert_memory_equal(again, raw, point->size);
    }
}

static const char *const scalings[] = {"scale=1",    "scale=0.001", "scale=0.25\noffset=-273.15",
                                       "scale=-0.1", "scale=10",    "scale=0.0625"};

static void what_is_shown_can_be_typed_back_to_the_same_bytes(void **state)
{
    static const char *const types[] = {"u16", "i16",           "u32",           "i32",
                                        "f32", "u16\nbits=3-9", "i32\nbits=5-24"};
    static const char *const orders[] = {"ABCD", "BADC", "CDAB", "DCBA"};
    for (size_t i = 0; i < COUNT_OF(types) * COUNT_OF(orders) * COUNT_OF(scalings); i++) {
        char keys[128];
        const char *type = types[i % COUNT_OF(types)];
        text_format(keys, sizeof keys, "type=%s\norder=%s\n%s", type,
                    orders[i / COUNT_OF(types) % 4],
                    type[0] == 'f' ? "" : scalings[i / COUNT_OF(types) / 4]);
        type_back_random_bytes(state, keys, false);
    }
}

/* Backups and the journal rely on this. */
static void what_is_shown_rounded_can_be_typed_back_once_unrounded(void **state)
{
    static const char *const types[] = {"u16", "i32", "f16", "f32", "f64"};
    for (size_t i = 0; i < COUNT_OF(types) * COUNT_OF(scalings) * 4; i++) {
        char keys[128];
        const char *type = types[i % COUNT_OF(types)];
        text_format(keys, sizeof keys, "type=%s\ndecimals=%zu\n%s", type, i / COUNT_OF(types) % 4,
                    type[0] == 'f' ? "" : scalings[i / COUNT_OF(types) / 4]);
        type_back_random_bytes(state, keys, true);
    }
}

#define PLAN_POINTS 40

/* Points of 1, 2 or 4 registers with random gaps, and a commanding register in some gaps. */
static const struct devicedef *define_at_random(struct rig *rig)
{
    char ini[8192];
    text_format(ini, sizeof ini,
                "[device]\nid=x\nmax_registers=%u\nmax_gap=%u\n[identify]\ncheck=coil 0 answers\n",
                4 + sim_random(rig->sim, 122), sim_random(rig->sim, 12));
    for (unsigned i = 0, address = 0; i < PLAN_POINTS; i++) {
        unsigned bits = 16U << sim_random(rig->sim, 3);
        if (sim_random(rig->sim, 10) == 0)
            text_append(ini, sizeof ini, "[action c%u]\nread=holding %u\n", i, address++);
        address += sim_random(rig->sim, 3) ? 0 : sim_random(rig->sim, 15);
        assert_true(text_append(ini, sizeof ini, "[point p%u]\nregister=%s %u\ntype=u%u\n", i,
                                sim_random(rig->sim, 6) ? "holding" : "input", address, bits));
        address += bits / 16;
    }
    return rig_define(rig, ini);
}

/* Judged register by register, without the planner's own arithmetic. */
static bool is_allowed(const struct devicedef *def, struct span span)
{
    unsigned gap = 0;
    for (unsigned address = span.start; address < span.start + span.count; address++) {
        struct span one = {span.table, (uint16_t)address, 1};
        gap++;
        for (size_t i = 0; i < def->point_count; i++)
            gap = span_overlaps(def->points[i].span, one) ? 0 : gap;
        for (size_t i = 0; i < def->action_count; i++)
            if (span_overlaps(def->actions[i].span, one))
                return false;
        if (gap > def->max_gap)
            return false;
    }
    return span.count <= def->max_registers;
}

static void check_plan(const struct device *device, bool *wanted)
{
    const struct devicedef *def = device->def;
    struct span previous = {0};
    struct block block;
    while (plan_next(device, wanted, &block)) {
        const struct point *first = def->by_register[block.first];
        assert_true(wanted[first->index] && wanted[def->by_register[block.last]->index]);
        assert_true(is_allowed(def, block.span));
        /* The request before could not have taken this one's first point along. */
        previous.count = (uint16_t)(first->span.start + first->span.count - previous.start);
        assert_true(previous.table != block.span.table || !is_allowed(def, previous));
        for (size_t i = block.first; i <= block.last; i++) {
            struct span span = def->by_register[i]->span;
            assert_int_equal(span.table, block.span.table);
            assert_in_range(span.start, block.span.start,
                            block.span.start + block.span.count - span.count);
            wanted[def->by_register[i]->index] = false;
        }
        previous = block.span;
    }
}

static void plans_cover_what_is_wanted_within_the_limits_in_few_requests(void **state)
{
    for (unsigned seed = 0; seed < 500; seed++) {
        struct rig *rig = rig_reseed(state, seed);
        define_at_random(rig);
        struct device *device = rig_add_as(rig, "generic@1", "x");
        bool wanted[PLAN_POINTS];
        for (size_t i = 0; i < PLAN_POINTS; i++)
            wanted[i] = sim_random(rig->sim, 4) <= seed % 4;
        check_plan(device, wanted);
        assert_null(memchr(wanted, true, sizeof wanted));
    }
}

static void splitting_finds_exactly_the_registers_that_exist(void **state)
{
    for (unsigned seed = 0; seed < 300; seed++) {
        struct rig *rig = rig_reseed(state, seed);
        rig_define(rig, "[device]\nid=x\n[point p{n}]\nrepeat=0-39\nregister=input 100\n");
        struct device *device = rig_add_as(rig, "generic@1", "x");
        struct sim_bank *bank = rig_simulated(rig, 1);
        bool exists[PLAN_POINTS];
        bank->block_max = (uint16_t)sim_random(rig->sim, 20);
        for (uint16_t i = 0; i < PLAN_POINTS; i++) {
            exists[i] = sim_random(rig->sim, 10) > seed % 4;
            assert_true(!exists[i] || sim_bank_define(bank, SIM_INPUTS, 100 + i, i, SIM_READ_ONLY));
        }
        for (int pass = 0; pass < 2; pass++)
            assert_done(rig, rig_read(rig, device, NULL));
        for (size_t i = 0; i < PLAN_POINTS; i++) {
            char value[8];
            text_format(value, sizeof value, "%zu", i);
            assert_point(rig, device, device->def->points[i].name, exists[i] ? value : "absent");
        }
    }
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        RIG_TEST(values_and_their_bytes),
        RIG_TEST(validity_follows_the_limits_of_the_unit_in_use),
        RIG_TEST(a_rule_sees_a_negative_named_value),
        RIG_TEST(values_that_do_not_fit_are_refused),
        RIG_TEST(every_thousandth_is_written_exactly),
        RIG_TEST(each_channel_has_its_bit_in_a_reversed_nibble),
        cmocka_unit_test(every_half_float_survives_the_round_trip),
        RIG_TEST(what_is_shown_can_be_typed_back_to_the_same_bytes),
        RIG_TEST(what_is_shown_rounded_can_be_typed_back_once_unrounded),
        RIG_TEST(plans_cover_what_is_wanted_within_the_limits_in_few_requests),
        RIG_TEST(splitting_finds_exactly_the_registers_that_exist),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
