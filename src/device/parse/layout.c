/* The first pass over a [point]: where its bytes are and what shape they have. */
#include "base/text.h"
#include "device/codec.h"
#include "device/parse/sections.h"

#include <string.h>

#define CHOICES_MAX 1024

struct type_name {
    const char *name;
    const char *long_name;
    enum point_type type;
    size_t size; /* 0: given by `length` */
};

static const struct type_name types[] = {
    {"u16", "uint16", TYPE_UNSIGNED, 2}, {"i16", "int16", TYPE_SIGNED, 2},
    {"u32", "uint32", TYPE_UNSIGNED, 4}, {"i32", "int32", TYPE_SIGNED, 4},
    {"u64", "uint64", TYPE_UNSIGNED, 8}, {"i64", "int64", TYPE_SIGNED, 8},
    {"u8", "uint8", TYPE_UNSIGNED, 1},   {"i8", "int8", TYPE_SIGNED, 1},
    {"f16", "float16", TYPE_FLOAT, 2},   {"f32", "float32", TYPE_FLOAT, 4},
    {"f64", "float64", TYPE_FLOAT, 8},   {"bool", "bit", TYPE_BOOL, 2},
    {"text", "string", TYPE_TEXT, 0},    {"channels", "set", TYPE_CHANNELS, 2},
    {"list", "list", TYPE_LIST, 0},      {"version", "version", TYPE_VERSION, 0},
    {"date", "date", TYPE_DATE, 6},
};

struct draft {
    struct loader *loader;
    struct point *point;
    const struct type_name *type;
    int64_t length;
    bool has_order;
    bool has_refresh;
};

static bool read_label(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->point->label, error);
}

static bool read_group(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->point->group, error);
}

static bool read_help(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    return loader_keep(draft->loader, value, &draft->point->help, error);
}

static bool read_register(void *target, const char *value, struct error *error)
{
    return parse_span(value, &((struct draft *)target)->point->span, error);
}

static const struct type_name *find_type(const char *name)
{
    for (size_t i = 0; i < COUNT_OF(types); i++)
        if (text_equal(name, types[i].name) || text_equal(name, types[i].long_name))
            return &types[i];
    return NULL;
}

static bool read_type(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    draft->type = find_type(value);
    if (draft->type)
        return true;
    struct suggestion suggestion = {.typed = value};
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < COUNT_OF(types); i++) {
        suggestion_offer(&suggestion, types[i].name);
        suggestion_offer(&suggestion, types[i].long_name);
        text_join(known, sizeof known, ", ", types[i].name);
    }
    error_set(error, ERROR_INPUT, "unknown type '%s'", value);
    if (text_equal(value, "float") || text_equal(value, "real"))
        suggestion.best = "float32";
    if (suggestion.best)
        return ADVISE(error, "Did you mean '%s'? Types: %s.", suggestion.best, known);
    return ADVISE(error, "Types: %s.", known);
}

static bool read_length(void *target, const char *value, struct error *error)
{
    return integer_parse(value, 1, POINT_BYTES_MAX, "length", &((struct draft *)target)->length,
                         error);
}

static bool read_order(void *target, const char *value, struct error *error)
{
    struct draft *draft = target;
    draft->has_order = true;
    return parse_byte_order(value, &draft->point->swap_bytes, &draft->point->swap_words, error);
}

static bool read_bits(void *target, const char *value, struct error *error)
{
    struct point *point = ((struct draft *)target)->point;
    struct number_set bits;
    if (!number_set_parse(value, 0, 63, "bits", &bits, error))
        return false;
    point->bit_count = (uint8_t)number_set_count(&bits);
    point->first_bit = point->bit_count ? (uint8_t)__builtin_ctzll(bits.words[0]) : 0;
    uint64_t field = bits.words[0] >> point->first_bit;
    return (field && (field & (field + 1)) == 0) ||
           FAIL(error, ERROR_INPUT, "'%s' is not one run of bits, such as 0-7", value);
}

static bool read_channel_order(void *target, const char *value, struct error *error)
{
    struct point *point = ((struct draft *)target)->point;
    char copy[INI_LINE_MAX + 1];
    text_copy(copy, sizeof copy, value);
    memset(point->channel_of_bit, 0, sizeof point->channel_of_bit);
    char *rest = copy;
    size_t bit = 0;
    for (const char *item; (item = text_next_item(&rest, " ,;\t")); bit++) {
        int64_t channel;
        if (!integer_parse(item, 1, CHANNELS_MAX, "a channel", &channel, error))
            return false;
        if (memchr(point->channel_of_bit, (int)channel, CHANNELS_MAX))
            return FAIL(error, ERROR_INPUT, "channel %s is listed twice", item);
        point->channel_of_bit[bit] = (uint8_t)channel;
    }
    return bit > 0 || FAIL(error, ERROR_INPUT, "channel_order lists no channel");
}

static bool read_access(void *target, const char *value, struct error *error)
{
    static const char *const words[] = {"r", "rw"};
    size_t access;
    if (!parse_word(value, words, COUNT_OF(words), &access, error))
        return false;
    ((struct draft *)target)->point->writable = access == 1;
    return true;
}

static bool read_refresh(void *target, const char *value, struct error *error)
{
    static const char *const words[] = {"live", "slow", "once"};
    struct draft *draft = target;
    size_t refresh;
    if (!parse_word(value, words, COUNT_OF(words), &refresh, error))
        return false;
    draft->point->refresh = (enum refresh)refresh;
    draft->has_refresh = true;
    return true;
}

static bool read_hidden(void *target, const char *value, struct error *error)
{
    return parse_yes_no(value, &((struct draft *)target)->point->hidden, error);
}

static bool read_role(void *target, const char *value, struct error *error)
{
    static const char *const words[] = {"address"};
    size_t role;
    ((struct draft *)target)->point->is_address = true;
    return parse_word(value, words, COUNT_OF(words), &role, error);
}

static bool read_if_refused(void *target, const char *value, struct error *error)
{
    struct point *point = ((struct draft *)target)->point;
    int64_t fallback;
    if (!integer_parse(value, 0, UINT16_MAX, "if_refused", &fallback, error))
        return false;
    point->has_fallback = true;
    point->fallback = (uint16_t)fallback;
    return true;
}

/* The keys that are read elsewhere are listed so that a misspelt one gets its suggestion. */
static const struct ini_key keys[] = {
    {"register", read_register, false},
    {"type", read_type, false},
    {"label", read_label, false},
    {"group", read_group, false},
    {"help", read_help, false},
    {"length", read_length, false},
    {"order", read_order, false},
    {"bits", read_bits, false},
    {"access", read_access, false},
    {"refresh", read_refresh, false},
    {"hidden", read_hidden, false},
    {"role", read_role, false},
    {"if_refused", read_if_refused, false},
    {"channel_order", read_channel_order, false},
    {"repeat", ini_ignore, false},
    {"unit", ini_ignore, false},
    {"scale", ini_ignore, false},
    {"offset", ini_ignore, false},
    {"decimals", ini_ignore, false},
    {"digits", ini_ignore, false},
    {"min", ini_ignore, false},
    {"max", ini_ignore, false},
    {"above", ini_ignore, false},
    {"fault", ini_ignore, true},
    {"off", ini_ignore, true},
    {"absent", ini_ignore, true},
    {"note", ini_ignore, true},
    {"warn", ini_ignore, true},
};

static bool is_choice_key(const char *key)
{
    return strspn(key, "-0123456789") > 0 || text_starts_with(key, "bit ");
}

/* "0x6D = m: metres", or "bit 0 = busy". */
static bool read_choice(struct draft *draft, const char *key, char *value, struct error *error)
{
    struct point *point = draft->point;
    bool is_bit = text_starts_with(key, "bit ");
    int64_t code;
    if (point->choice_count > 0 && is_bit != point->choices_are_bits)
        return FAIL(error, ERROR_INPUT, "a point names either its values or its bits, not both");
    if (!(is_bit ? integer_parse(key + 3 + strspn(key + 3, " "), 0, 63, "a bit", &code, error)
                 : integer_parse(key, INT32_MIN, UINT32_MAX, "a named value", &code, error)))
        return false;
    if (point_choice_by_code(point, (uint64_t)code))
        return FAIL(error, ERROR_INPUT, "%s is named twice", key);
    char *colon = strchr(value, ':');
    if (colon)
        *colon = '\0';
    value = text_trim(value);
    if (!*value || strlen(value) >= NAME_SIZE || point->choice_count == CHOICES_MAX)
        return FAIL(error, ERROR_INPUT, "a point takes up to %d names of 1 to %d bytes",
                    CHOICES_MAX, NAME_SIZE - 1);
    struct choice *choice =
        ARENA_PUSH(&draft->loader->def->arena, point->choices, point->choice_count);
    if (!choice)
        return FAIL_NO_MEMORY(error);
    point->choices_are_bits = is_bit;
    choice->code = (uint64_t)code;
    return loader_keep(draft->loader, value, &choice->name, error) &&
           loader_keep(draft->loader, colon ? text_trim(colon + 1) : "", &choice->description,
                       error);
}

static bool size_in_bits(struct draft *draft, size_t length, struct error *error)
{
    struct point *point = draft->point;
    bool fits = point->type == TYPE_CHANNELS ? length <= CHANNELS_MAX
                                             : length == 1 && point->type <= TYPE_BOOL;
    if (!fits || point->type == TYPE_FLOAT || point->size != 2)
        return FAIL(error, ERROR_INPUT, "a %s is a bool, or up to 16 of them are channels",
                    table_name(point->span.table));
    if ((size_t)point->first_bit + point->bit_count > length)
        return FAIL(error, ERROR_INPUT, "a %s is a single bit; delete 'bits'",
                    table_name(point->span.table));
    if (point->type == TYPE_CHANNELS)
        memset(point->channel_of_bit + length, 0, CHANNELS_MAX - length);
    point->span.count = (uint16_t)length;
    point->swap_bytes = false;
    return true;
}

static bool size_in_registers(struct draft *draft, size_t length, struct error *error)
{
    struct point *point = draft->point;
    if (point->size == 1 && point->bit_count == 0)
        point->bit_count = 8;
    size_t needed = point->size ? (point->size + 1) / 2 : length;
    size_t limit = point->type == TYPE_LIST ? LIST_ITEMS_MAX : READ_REGISTERS_MAX;
    if (point->size == 0 && draft->length == 0 && length == 1)
        return FAIL(error, ERROR_INPUT, "a %s needs its length in registers", draft->type->name);
    if (needed > limit || (length != needed && (draft->length || length > 1)))
        return FAIL(error, ERROR_INPUT, "a %s cannot take %zu registers", draft->type->name,
                    length);
    point->size = 2 * needed;
    point->span.count = point->type == TYPE_LIST ? 1 : (uint16_t)needed;
    return true;
}

static bool size_in_bytes(struct draft *draft, size_t length, struct error *error)
{
    struct point *point = draft->point;
    bool whole_text = point->type == TYPE_TEXT && draft->length == 0 && length == 1;
    if (point->size == 0)
        point->size = whole_text ? POINT_BYTES_MAX : length;
    point->span.count = 1;
    if (point->type == TYPE_LIST || point->type == TYPE_DATE || point->size > POINT_BYTES_MAX ||
        (point->span.table == TABLE_STATUS && point->size != 1))
        return FAIL(error, ERROR_INPUT, "a %s does not fit in a %s reply", draft->type->name,
                    table_name(point->span.table));
    return true;
}

static const struct type_name *default_type(enum table table)
{
    const char *name = "u16";
    if (table_holds_bits(table))
        name = "bool";
    else if (!table_holds_registers(table))
        name = table == TABLE_STATUS ? "u8" : "text";
    return find_type(name);
}

static bool settle_size(struct draft *draft, struct error *error)
{
    struct point *point = draft->point;
    enum table table = point->span.table;
    if (!draft->type)
        draft->type = default_type(table);
    point->type = draft->type->type;
    point->size = draft->type->size;
    if (!draft->has_order && point->type != TYPE_TEXT) {
        point->swap_bytes = draft->loader->swap_bytes;
        point->swap_words = draft->loader->swap_words;
    }
    size_t length = draft->length ? (size_t)draft->length : point->span.count;
    if (table_holds_bits(table))
        return size_in_bits(draft, length, error);
    return table_holds_registers(table) ? size_in_registers(draft, length, error)
                                        : size_in_bytes(draft, length, error);
}

/* A code that the field cannot hold would never be read, and would be written cut short. */
static bool check_codes(const struct point *point, struct error *error)
{
    unsigned width = codec_field_width(point);
    for (size_t i = 0; i < point->choice_count; i++) {
        uint64_t code = point->choices[i].code;
        uint64_t field = width < 64 ? code & ((UINT64_C(1) << width) - 1) : code;
        bool fits = point->choices_are_bits
                        ? code < width
                        : codec_field_value(point, field) == (number)(int64_t)code;
        if (!fits) {
            error_set(error, ERROR_INPUT, "the number of '%s' does not fit in the point's %u bits",
                      point->choices[i].name, width);
            return ADVISE(error, "Check the number, its sign, and the point's type and bits.");
        }
    }
    return true;
}

static bool check_shape(const struct point *point, struct error *error)
{
    bool integer = point->type <= TYPE_SIGNED;
    bool encodable = point->type <= TYPE_CHANNELS && point->span.count <= WRITE_REGISTERS_MAX;
    if (point->bit_count && ((!integer && point->type != TYPE_BOOL) ||
                             point->first_bit + point->bit_count > 8 * (int)point->size))
        return FAIL(error, ERROR_INPUT, "its bits do not lie within an integer of its type");
    if (point->choice_count && !integer)
        return FAIL(error, ERROR_INPUT, "only an integer type can have named values or bits");
    if (point->writable && !table_is_writable(point->span.table))
        return FAIL(error, ERROR_INPUT, "only holding registers and coils can have access rw");
    if (point->writable && !encodable)
        return FAIL(error, ERROR_INPUT, "a point of this type or size cannot have access rw");
    if ((point->is_address || point->has_fallback) && (!integer || point->size != 2))
        return FAIL(error, ERROR_INPUT, "role and if_refused need a 16-bit integer");
    return check_codes(point, error);
}

static bool settle(struct draft *draft, const struct point_source *source, struct error *error)
{
    struct point *point = draft->point;
    if (point->span.count == 0) {
        error_set(error, ERROR_INPUT, "it has no register");
        return ADVISE(error, "Add a line such as 'register = holding 25'.");
    }
    if (!settle_size(draft, error) || !check_shape(point, error))
        return false;
    size_t start =
        point->span.start + (size_t)(source->instance - source->first_instance) * point->span.count;
    if (start + point->span.count > UINT16_MAX + 1)
        return FAIL(error, ERROR_INPUT, "it runs past address 65535");
    point->span.start = (uint16_t)start;
    bool nameplate =
        point->type == TYPE_TEXT || point->type == TYPE_VERSION || point->type == TYPE_DATE;
    if (!draft->has_refresh && (point->writable || nameplate))
        point->refresh = point->writable ? REFRESH_SLOW : REFRESH_ONCE;
    return true;
}

bool point_expand(const struct point_source *source, const char *text, char *out, size_t size,
                  struct error *error)
{
    bool whole = text_copy(out, size, "");
    for (size_t used = 0; whole && *text; used += strlen(out + used)) {
        size_t plain = 1 + strcspn(text + 1, "{");
        bool counter = source->repeats && text_starts_with(text, "{n}");
        whole = counter ? text_format(out + used, size - used, "%u", source->instance)
                        : text_format(out + used, size - used, "%.*s", (int)plain, text);
        text += counter ? 3 : plain;
    }
    return whole || FAIL(error, ERROR_INPUT, "the text is longer than %zu bytes", size - 1);
}

static bool read_entry(struct draft *draft, const struct point_source *source,
                       struct ini_entry entry, struct error *error)
{
    char value[INI_LINE_MAX + 1];
    if (!point_expand(source, entry.value, value, sizeof value, error))
        return false;
    entry.value = value;
    if (is_choice_key(entry.key))
        return read_choice(draft, entry.key, value, error);
    return (strchr(entry.key, '.') && point_key_is_meaning(entry.key)) ||
           ini_read_entry(source->section, &entry, keys, COUNT_OF(keys), draft, error);
}

bool point_read_layout(struct loader *loader, const struct point_source *source,
                       struct point *point, struct error *error)
{
    struct draft draft = {.loader = loader, .point = point};
    point->label = point->name;
    point->group = point->help = "";
    for (uint8_t bit = 0; bit < CHANNELS_MAX; bit++)
        point->channel_of_bit[bit] = bit + 1;
    for (size_t i = 0; i < source->section->entry_count; i++)
        if (!read_entry(&draft, source, source->section->entries[i], error))
            return INI_FAIL_AT(error, loader->file, source->section->entries[i].line);
    if (settle(&draft, source, error))
        return true;
    error_set_prefix(error, "point '%s'", point->name);
    return INI_FAIL_AT(error, loader->file, point->line);
}
