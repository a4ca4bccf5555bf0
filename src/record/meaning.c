#include "record/meaning.h"

#include "base/text.h"
#include "device/reading.h"

#define POINTS_NAMED 4

static bool covers(struct span span, const struct point *point)
{
    bool addressed = table_has_addresses(span.table);
    return span.table == point->span.table &&
           (!addressed || (point->span.start >= span.start &&
                           point->span.start + point->span.count <= span.start + span.count));
}

static bool span_of(const struct pdu *request, struct span *span)
{
    struct span spans[PDU_SPANS_MAX] = {{.table = (enum table)request->bytes[0]}};
    bool describes = spans[0].table == TABLE_STATUS || spans[0].table == TABLE_SERVER_ID ||
                     spans[0].table == TABLE_DEVICE_ID;
    bool known = describes || pdu_spans(request, spans) == 1;
    *span = spans[0];
    return known;
}

static const struct action *action_of(const struct devicedef *def, const struct pdu *request,
                                      struct span span)
{
    for (size_t i = 0; def && i < def->action_count; i++)
        if (span_overlaps(def->actions[i].span, span) &&
            (def->actions[i].by_reading || !pdu_only_looks(request)))
            return &def->actions[i];
    return NULL;
}

static void append_span(struct span span, char *out)
{
    text_append(out, MEANING_SIZE, "%s", table_name(span.table));
    if (span.count > 0)
        text_append(out, MEANING_SIZE, span.count > 1 ? " %u-%u" : " %u", span.start,
                    span.start + span.count - 1);
}

static void append_names(const struct devicedef *def, struct span span, char *out)
{
    const struct point *last = NULL;
    size_t count = 0;
    for (size_t i = 0; def && i < def->point_count; i++) {
        if (!covers(span, def->by_register[i]))
            continue;
        last = def->by_register[i];
        if (++count < POINTS_NAMED)
            text_append(out, MEANING_SIZE, "%s%s", count > 1 ? ", " : "", last->name);
    }
    if (count >= POINTS_NAMED)
        text_append(out, MEANING_SIZE, count > POINTS_NAMED ? " ... %s" : ", %s", last->name);
    text_append(out, MEANING_SIZE, count ? " (" : "");
    append_span(span, out);
    text_append(out, MEANING_SIZE, count ? ")" : "");
}

/* A value whose unit or status the traffic has not shown is given as its register holds it. */
static void append_value(const struct device *shadow, const struct point *point, char *out)
{
    struct reading reading;
    char value[READING_TEXT_SIZE];
    reading_get(shadow, point, 0, &reading);
    reading_describe(&reading, value, sizeof value);
    if (reading.quality == QUALITY_STALE && point->size == 2)
        text_format(value, sizeof value, "raw %u", word_at(device_raw(shadow, point)));
    else if (reading.quality == QUALITY_STALE && text_copy(value, sizeof value, "raw "))
        text_hex(value + 4, sizeof value - 4, device_raw(shadow, point), LESSER(point->size, 8U));
    text_append(out, MEANING_SIZE, "%s%s = %s", out[0] ? ", " : "", point->name, value);
}

static bool append_points(struct device *shadow, struct span span, const struct pdu *reply,
                          micros time, char *out)
{
    const struct devicedef *def = shadow->def;
    for (size_t i = 0; def && i < def->point_count; i++)
        if (covers(span, def->by_register[i]))
            device_store_reply(shadow, def->by_register[i], span, reply, time);
    size_t count = 0;
    for (size_t i = 0; def && i < def->point_count && count < MEANING_SIZE / 8; i++) {
        if (covers(span, def->by_register[i]) && !def->by_register[i]->hidden) {
            append_value(shadow, def->by_register[i], out);
            count++;
        }
    }
    return count > 0;
}

static void append_data(struct span span, const uint8_t *data, size_t size, char *out)
{
    for (size_t i = 0; table_holds_registers(span.table) && i + 1 < size; i += 2)
        text_append(out, MEANING_SIZE, i ? " %u" : "%u", word_at(data + i));
    for (size_t i = 0; table_holds_bits(span.table) && i < LESSER((size_t)span.count, 8 * size);
         i++)
        text_append(out, MEANING_SIZE, "%u", data[i / 8] >> i % 8 & 1U);
}

/* The written data is dressed as a reply, and decoded on a copy that the write cannot mislead. */
static void describe_write(const struct device *shadow, const struct pdu *request, struct span span,
                           char *out)
{
    bool single =
        request->bytes[0] == FUNCTION_WRITE_COIL || request->bytes[0] == FUNCTION_WRITE_REGISTER;
    size_t offset = single ? 3 : 6;
    struct pdu written = {.length = 2};
    for (size_t i = offset; i < request->length; i++)
        written.bytes[written.length++] = request->bytes[i];
    struct device copy;
    struct error error;
    char values[MEANING_SIZE] = "";
    if (written.length - 2 >= span_byte_count(span) && device_clone(&copy, shadow, &error)) {
        append_points(&copy, span, &written, 0, values);
        device_release(&copy);
    }
    text_format(out, MEANING_SIZE, "write %s", values);
    if (values[0])
        return;
    append_span(span, out);
    text_append(out, MEANING_SIZE, " = ");
    append_data(span, written.bytes + 2, written.length - 2, out);
}

void meaning_of_request(const struct device *shadow, const struct pdu *request,
                        char out[MEANING_SIZE])
{
    struct span span;
    uint8_t function = request->bytes[0];
    if (!span_of(request, &span) || function == FUNCTION_MASK_WRITE) {
        bool pings = function == FUNCTION_DIAGNOSTICS && request->length >= 3 &&
                     word_at(request->bytes + 1) == 0;
        text_format(out, MEANING_SIZE, pings ? "ping" : "function %02Xh", function);
        return;
    }
    const struct action *action = action_of(shadow->def, request, span);
    if (action) {
        text_format(out, MEANING_SIZE, "COMMAND %s", action->name);
    } else if (pdu_only_looks(request)) {
        text_copy(out, MEANING_SIZE, "read ");
        append_names(shadow->def, span, out);
    } else {
        describe_write(shadow, request, span, out);
    }
}

void meaning_of_reply(struct device *shadow, const struct pdu *request, const struct pdu *reply,
                      micros time, char out[MEANING_SIZE])
{
    struct span span;
    out[0] = '\0';
    if (reply->bytes[0] & EXCEPTION_FLAG) {
        text_format(out, MEANING_SIZE, "exception %u: %s", reply->bytes[1],
                    exception_meaning(reply->bytes[1]));
    } else if (!request) {
        text_format(out, MEANING_SIZE, "reply to function %02Xh, late or unasked", reply->bytes[0]);
    } else if (!pdu_only_looks(request) || !span_of(request, &span)) {
        if (!pdu_only_looks(request))
            device_expire_settings(shadow);
        text_copy(out, MEANING_SIZE, "acknowledged");
    } else if (table_holds_bits(span.table) && reply->length < 2 + span_byte_count(span)) {
        text_copy(out, MEANING_SIZE, "fewer bits than were asked for");
    } else if (!append_points(shadow, span, reply, time, out)) {
        append_data(span, reply->bytes + 2, reply->length - 2, out);
        if (!out[0])
            text_format(out, MEANING_SIZE, "its %s", table_name(span.table));
    }
}
