#include "command/stand_in.h"

#include "base/text.h"
#include "device/codec.h"

#include <math.h>
#include <string.h>

struct filler {
    struct sim_bank *bank;
    const struct devicedef *def;
    bool out_of_memory;
};

static enum sim_table table_of(enum table table)
{
    if (table_holds_bits(table))
        return table == TABLE_COIL ? SIM_COILS : SIM_DISCRETE_INPUTS;
    return table == TABLE_HOLDING ? SIM_HOLDING : SIM_INPUTS;
}

/* Defines what is not defined yet, and makes writable what is asked to be. */
static void provide(struct filler *filler, struct span span, unsigned extra, enum sim_access access)
{
    filler->bank->has_status |= span.table == TABLE_STATUS;
    if (span.table == TABLE_SERVER_ID)
        filler->bank->server_data_size = GREATER(filler->bank->server_data_size, 1U);
    for (unsigned at = span.start; table_has_addresses(span.table) &&
                                   at < span.start + span.count + extra && at <= UINT16_MAX;
         at++) {
        const uint16_t *value = sim_bank_value(filler->bank, table_of(span.table), (uint16_t)at);
        if (!value || access == SIM_WRITABLE)
            filler->out_of_memory |= !sim_bank_define(filler->bank, table_of(span.table),
                                                      (uint16_t)at, value ? *value : 0, access);
    }
}

/* What the definition's own checks expect of the point, or NULL. */
static const struct condition *expectation_of(const struct devicedef *def,
                                              const struct point *point)
{
    for (size_t i = 0; i < def->check_count; i++)
        if (def->checks[i].kind == CHECK_CONDITION && def->checks[i].condition.subject == point)
            return &def->checks[i].condition;
    return NULL;
}

/* Values differ from point to point, so that a mix-up shows. */
static uint64_t plausible_field(const struct filler *filler, const struct point *point)
{
    const struct condition *expected = expectation_of(filler->def, point);
    const struct scaling *scaling = &point->scaling;
    number steps = (point->type == TYPE_FLOAT ? 10.5L : 100) +
                   (number)(point->index % 100) / (point->size == 1 || point->bit_count ? 4 : 1);
    number value =
        (point->type == TYPE_FLOAT ? steps : floorl(steps)) * scaling->scale + point->offset;
    if (scaling->max.given && !scaling->max.point)
        value = LESSER(value, scaling->max.value);
    if (scaling->min.given && !scaling->min.point)
        value = GREATER(value,
                        scaling->min.value + (scaling->min.exclusive ? fabsl(scaling->scale) : 0));
    if (!point_is_quantity(point))
        value = point_is_enum(point) ? (number)(int64_t)point->choices[0].code
                                     : !point->choices_are_bits;
    if (expected && expected->comparison == COMPARE_IS)
        value = expected->operands[0];
    if (expected &&
        (expected->comparison == COMPARE_ABOVE || expected->comparison == COMPARE_BELOW))
        value = expected->operands[0] +
                (expected->comparison == COMPARE_ABOVE ? 1 : -1) * fabsl(scaling->scale);
    if (point->is_address || (expected && expected->comparison == COMPARE_OWN_ADDRESS))
        value = filler->bank->device.address;
    steps = (value - point->offset) / scaling->scale;
    return point->type == TYPE_FLOAT ? codec_float_to_bits((double)steps, point->size)
                                     : (uint64_t)llroundl(steps);
}

static void fill_raw(const struct filler *filler, const struct point *point, uint8_t *raw)
{
    static const uint16_t date[] = {31, 5, 2024};
    const struct condition *expected = expectation_of(filler->def, point);
    const char *text = expected && expected->text ? expected->text : point->name;
    if (point->type == TYPE_TEXT) {
        for (size_t i = 0; i < LESSER(strlen(text), point->size); i++)
            raw[point->swap_bytes ? i ^ 1 : i] = (uint8_t)text[i];
    } else if (point->type > TYPE_CHANNELS) {
        for (size_t i = 0; i < point->size / 2; i++)
            codec_pack(point->type == TYPE_DATE ? date[i % COUNT_OF(date)] : i + 1, raw + 2 * i, 2,
                       point->swap_bytes, false);
    } else {
        codec_write_field(point, plausible_field(filler, point), raw, false);
    }
}

static void fill_description(const struct filler *filler, const struct point *point, uint8_t *raw)
{
    struct sim_identity *identity = &filler->bank->identity;
    char *objects[] = {identity->manufacturer, identity->model, identity->firmware};
    if (point->span.start >= COUNT_OF(objects))
        return;
    fill_raw(filler, point, raw);
    text_copy(objects[point->span.start], SIM_TEXT_SIZE, (const char *)raw);
    if (!identity->model[0])
        text_copy(identity->model, SIM_TEXT_SIZE, "simulated");
}

static void fill_server_data(const struct filler *filler, const struct point *point, uint8_t *raw)
{
    struct sim_bank *bank = filler->bank;
    size_t start = LESSER((size_t)point->span.start, sizeof bank->server_data);
    size_t size = LESSER((size_t)point->size, sizeof bank->server_data - start);
    if (point->type != TYPE_TEXT)
        memcpy(raw, bank->server_data + start, size);
    fill_raw(filler, point, raw);
    while (point->type == TYPE_TEXT && size > 0 && raw[size - 1] == 0)
        size--;
    memcpy(bank->server_data + start, raw, size);
    bank->server_data_size = GREATER(bank->server_data_size, start + size);
}

static void fill_status(const struct filler *filler, const struct point *point, uint8_t *raw)
{
    raw[0] = filler->bank->status;
    fill_raw(filler, point, raw);
    filler->bank->status = raw[0];
}

static void fill_cells(const struct filler *filler, const struct point *point, uint8_t *raw)
{
    struct span span = point->span;
    bool registers = table_holds_registers(span.table);
    for (unsigned i = 0; registers && i < span.count; i++)
        word_put(raw + 2 * (size_t)i,
                 *sim_bank_value(filler->bank, table_of(span.table), (uint16_t)(span.start + i)));
    fill_raw(filler, point, raw);
    for (unsigned i = 0; i < span.count; i++)
        *sim_bank_value(filler->bank, table_of(span.table), (uint16_t)(span.start + i)) =
            registers ? word_at(raw + 2 * (size_t)i) : word_at(raw) >> i & 1;
}

/* Each starts from what is there, since another point may own other bits of the same bytes. */
static void fill_point(const struct filler *filler, const struct point *point)
{
    uint8_t raw[POINT_BYTES_MAX + 2] = {0};
    if (point->span.table == TABLE_DEVICE_ID)
        fill_description(filler, point, raw);
    else if (point->span.table == TABLE_SERVER_ID)
        fill_server_data(filler, point, raw);
    else if (point->span.table == TABLE_STATUS)
        fill_status(filler, point, raw);
    else
        fill_cells(filler, point, raw);
}

/* What the checks look at goes last, so that no point on the same bytes spoils them. */
static void fill_points(const struct filler *filler)
{
    const struct devicedef *def = filler->def;
    for (size_t i = 0; i < def->point_count; i++)
        fill_point(filler, &def->points[i]);
    for (size_t i = 0; i < def->check_count; i++)
        if (def->checks[i].kind == CHECK_CONDITION)
            fill_point(filler, def->checks[i].condition.subject);
}

struct sim_bank *stand_in_add(struct sim *sim, const struct devicedef *def, uint8_t address,
                              struct error *error)
{
    struct filler filler = {sim_add_bank(sim, address), def, false};
    if (!filler.bank) {
        error_set(error, ERROR_INPUT, "the simulated line is full");
        return NULL;
    }
    text_copy(filler.bank->device.stands_in_for, SIM_TEXT_SIZE, def->id);
    struct line *line = &filler.bank->device.line;
    *line = sim->default_line.stop_bits ? *line : def->lines[0];
    line->baud = sim->default_line.baud ? sim->default_line.baud : def->lines[0].baud;
    filler.bank->block_max = def->max_registers < READ_REGISTERS_MAX ? def->max_registers : 0;
    for (size_t i = 0; i < def->point_count; i++) {
        provide(&filler, def->by_register[i]->span, def->max_gap, SIM_READ_ONLY);
        provide(&filler, def->by_register[i]->span, 0,
                def->by_register[i]->writable ? SIM_WRITABLE : SIM_READ_ONLY);
    }
    for (size_t i = 0; i < def->action_count; i++)
        provide(&filler, def->actions[i].span, 0,
                def->actions[i].by_reading ? SIM_READ_ONLY : SIM_WRITABLE);
    for (size_t i = 0; i < def->check_count; i++)
        if (def->checks[i].kind == CHECK_ANSWERS)
            provide(&filler, def->checks[i].span, 0, SIM_READ_ONLY);
    if (!filler.out_of_memory)
        fill_points(&filler);
    return !filler.out_of_memory || FAIL_NO_MEMORY(error) ? filler.bank : NULL;
}
