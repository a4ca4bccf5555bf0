#include "record/conversation.h"

#include "base/text.h"
#include "modbus/garbage.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

bool remark_is_frame(const struct remark *remark)
{
    return remark->kind <= REMARK_EXCEPTION;
}

const char *remark_kind_name(enum remark_kind kind)
{
    static const char *const names[] = {"request", "reply", "exception",
                                        "timeout", "echo",  "noise"};
    return names[kind];
}

const char *remark_arrow(const struct remark *remark)
{
    static const char *const arrows[] = {">", "<", "<", "!", "=", "?"};
    return arrows[remark->kind];
}

/* The traffic is decoded into a copy of the device, since an overheard value is not one that we
 * have read. NULL when memory ran out. */
static struct device *shadow_of(struct conversation *conversation, uint8_t address,
                                struct line line)
{
    const struct device *listed = bus_find_device(conversation->bus, address, line);
    const struct devicedef *def = listed && listed->def ? listed->def : conversation->assumed;
    struct device **shadow = &conversation->shadows[address];
    struct error error;
    if (!*shadow)
        *shadow = calloc(1, sizeof **shadow);
    if (!*shadow || (*shadow)->def == def)
        return *shadow;
    device_release(*shadow);
    if (listed && listed->def)
        device_clone(*shadow, listed, &error);
    else
        device_set_kind(*shadow, def, &error);
    return *shadow;
}

static struct remark remark_on(const struct conversation *conversation,
                               const struct traffic *traffic, enum remark_kind kind)
{
    return (struct remark){.kind = kind,
                           .foreign = conversation->foreign,
                           .address = kind == REMARK_NOISE ? 0 : traffic->frame->bytes[0],
                           .wall = clock_wall() - (bus_now(conversation->bus) - traffic->time),
                           .latency = -1,
                           .frame = *traffic->frame};
}

static void tell_silence(struct conversation *conversation, const struct traffic *traffic)
{
    struct remark remark = remark_on(conversation, traffic, REMARK_SILENCE);
    remark.address = conversation->request.bytes[0];
    remark.frame.length = 0;
    text_copy(remark.meaning, sizeof remark.meaning, "no answer");
    conversation->awaits_reply = false;
    conversation->bus->master.stats[remark.address].timeouts += conversation->foreign;
    conversation->tell(conversation->context, &remark);
}

static void tell_request(struct conversation *conversation, const struct traffic *traffic)
{
    if (conversation->awaits_reply && conversation->foreign)
        tell_silence(conversation, traffic);
    conversation->foreign = traffic->kind == TRAFFIC_HEARD;
    struct remark remark = remark_on(conversation, traffic, REMARK_REQUEST);
    struct pdu request = frame_pdu(traffic->frame);
    const struct device *shadow = shadow_of(conversation, remark.address, traffic->line);
    if (shadow)
        meaning_of_request(shadow, &request, remark.meaning);
    conversation->request = *traffic->frame;
    conversation->request_end =
        traffic->time +
        (conversation->foreign ? 0 : line_wire_time(traffic->line, traffic->frame->length));
    conversation->awaits_reply = remark.address != 0;
    conversation->bus->master.stats[remark.address].requests += conversation->foreign;
    conversation->tell(conversation->context, &remark);
}

static bool answers_request(const struct conversation *conversation, const struct traffic *traffic)
{
    const struct frame *frame = traffic->frame;
    if (!conversation->foreign)
        return traffic->piece == PIECE_ANSWER;
    bool one_register =
        conversation->request.length == 8 && word_at(conversation->request.bytes + 4) == 1;
    return conversation->awaits_reply && frame->bytes[0] == conversation->request.bytes[0] &&
           frame_answers(frame->bytes, frame->length, &conversation->request, one_register);
}

static void tell_reply(struct conversation *conversation, const struct traffic *traffic,
                       bool answers)
{
    bool refused = frame_is_exception(traffic->frame);
    struct remark remark =
        remark_on(conversation, traffic, refused ? REMARK_EXCEPTION : REMARK_REPLY);
    struct pdu reply = frame_pdu(traffic->frame);
    struct pdu request = answers ? frame_pdu(&conversation->request) : reply;
    struct device *shadow = shadow_of(conversation, remark.address, traffic->line);
    if (shadow)
        meaning_of_reply(shadow, answers ? &request : NULL, &reply, traffic->time, remark.meaning);
    if (answers) {
        micros began = traffic->time - line_wire_time(traffic->line, traffic->frame->length);
        remark.latency = GREATER(began - conversation->request_end, 0);
        conversation->awaits_reply = false;
    }
    if (answers && conversation->foreign)
        address_stats_add_reply(&conversation->bus->master.stats[remark.address], refused,
                                remark.latency);
    conversation->tell(conversation->context, &remark);
}

static void tell_other(struct conversation *conversation, const struct traffic *traffic)
{
    static const char *const meanings[] = {
        [GARBAGE_STRAY] = "stray bytes", [GARBAGE_NMEA] = "NMEA text",
        [GARBAGE_TEXT] = "plain text",   [GARBAGE_SWAPPED_CRC] = "CRC bytes swapped",
        [GARBAGE_DAMAGED] = "CRC error", [GARBAGE_UNREADABLE] = "garbage"};
    bool echo = traffic->piece == PIECE_ECHO;
    struct remark remark = remark_on(conversation, traffic, echo ? REMARK_ECHO : REMARK_NOISE);
    enum garbage garbage = garbage_classify(traffic->frame);
    text_copy(remark.meaning, sizeof remark.meaning,
              echo ? "the adapter's echo" : meanings[garbage]);
    if (!echo && garbage != GARBAGE_STRAY && conversation->awaits_reply) {
        remark.address = conversation->request.bytes[0];
        conversation->bus->master.stats[remark.address].garbled += conversation->foreign;
        conversation->awaits_reply = !conversation->foreign;
    }
    conversation->tell(conversation->context, &remark);
}

/* A write looks like its own acknowledgement, so what was heard before it decides. */
static bool is_request(const struct conversation *conversation, const struct traffic *traffic)
{
    const struct master *master = &conversation->bus->master;
    const struct frame *frame = traffic->frame;
    if (traffic->piece != PIECE_REPLY)
        return traffic->piece == PIECE_REQUEST;
    return (master->sent_count == 0 || master_hears_another(master)) &&
           !answers_request(conversation, traffic) &&
           frame_request_length(frame->bytes, frame->length) == frame->length;
}

static void observe(void *context, const struct traffic *traffic)
{
    struct conversation *conversation = context;
    if (traffic->kind == TRAFFIC_SILENCE) {
        tell_silence(conversation, traffic);
    } else if (traffic->kind == TRAFFIC_SENT || is_request(conversation, traffic)) {
        tell_request(conversation, traffic);
    } else if (traffic->piece == PIECE_ECHO || traffic->piece == PIECE_NOISE) {
        tell_other(conversation, traffic);
    } else {
        tell_reply(conversation, traffic, answers_request(conversation, traffic));
    }
}

void conversation_start(struct conversation *conversation)
{
    conversation->tap = (struct tap){.observe = observe, .context = conversation};
    master_add_tap(&conversation->bus->master, &conversation->tap);
}

void conversation_stop(struct conversation *conversation)
{
    master_remove_tap(&conversation->bus->master, &conversation->tap);
    for (size_t address = 0; address <= ADDRESS_MAX; address++) {
        if (conversation->shadows[address])
            device_release(conversation->shadows[address]);
        free(conversation->shadows[address]);
        conversation->shadows[address] = NULL;
    }
}
