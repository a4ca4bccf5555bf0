#include "modbus/master.h"

#include "modbus/garbage.h"

#include <string.h>

/* USB adapters deliver every 16 ms; the rest is room for a busy computer. */
#define BATCH_PAUSE MILLISECONDS(24)
/* A line that never falls quiet must not hold us for ever. */
#define BUSY_LINE_LIMIT MILLISECONDS(500)
#define REPLY_HEADER 3 /* address, function and byte count */
#define HURRY_CHECK MILLISECONDS(250)
#define HURRIED_WAIT SECONDS(1)
#define FOREIGN_MASTER_MEMORY SECONDS(5)

void address_stats_add_reply(struct address_stats *stats, bool exception, micros latency)
{
    stats->replies++;
    stats->exceptions += exception;
    stats->latency_last = latency;
    stats->latency_total += latency;
    stats->latency_worst = GREATER(stats->latency_worst, latency);
}

void master_init(struct master *master, struct link *link, struct line line, request_gate *gate,
                 void *gate_context)
{
    memset(master, 0, sizeof *master);
    master->link = link;
    master->line = line;
    master->gate = gate;
    master->gate_context = gate_context;
}

micros master_now(const struct master *master)
{
    return master->link->operations->now(master->link);
}

void master_add_tap(struct master *master, struct tap *tap)
{
    tap->next = master->taps;
    master->taps = tap;
}

void master_remove_tap(struct master *master, struct tap *tap)
{
    for (struct tap **place = &master->taps; *place; place = &(*place)->next) {
        if (*place == tap) {
            *place = tap->next;
            return;
        }
    }
}

void master_tell_taps(const struct master *master, struct traffic traffic)
{
    traffic.line = master->line;
    for (const struct tap *tap = master->taps; tap; tap = tap->next)
        tap->observe(tap->context, &traffic);
}

micros master_batch_pause(const struct master *master)
{
    return BATCH_PAUSE + line_frame_gap(master->line);
}

const struct frame *master_last_request(const struct master *master)
{
    return &master->recent[master->sent_count % RECENT_REQUESTS];
}

void master_forget_adapter(struct master *master)
{
    master->echo = ECHO_UNKNOWN;
    master->buffered = 0;
    master->awaited.request = NULL;
}

/* When requests follow each other quickly, an echo can arrive after the next one has left. */
static bool settle_echo(struct master *master, const struct heard *heard)
{
    bool possible = heard->kind == PIECE_ECHO || master->echo == ECHO_PRESENT ||
                    (heard->kind == PIECE_REQUEST && master->echo == ECHO_UNKNOWN);
    for (size_t i = 0; possible && i < RECENT_REQUESTS; i++) {
        if (master->echo_owed[i] && master->recent[i].length == heard->frame.length &&
            memcmp(master->recent[i].bytes, heard->frame.bytes, heard->frame.length) == 0) {
            master->echo_owed[i] = false;
            return true;
        }
    }
    return heard->kind == PIECE_ECHO;
}

static void account_for_reply(struct master *master, const struct heard *heard)
{
    uint8_t asked = master_last_request(master)->bytes[0];
    uint8_t address = heard->kind == PIECE_ANSWER ? asked : heard->frame.bytes[0];
    struct address_stats *stats = &master->stats[address];
    if (debts_pay(&master->debts, address, heard->frame.bytes[1])) {
        stats->late += heard->kind == PIECE_REPLY;
        return;
    }
    stats->surplus++;
    if (address == asked && !master_hears_another(master))
        stats->doubled_at = heard->time;
}

static void account_for(struct master *master, struct heard *heard)
{
    if (heard->kind == PIECE_NOISE) {
        if (garbage_is_stray(heard->frame.bytes, heard->frame.length))
            master->stray_bytes += heard->frame.length;
    } else if (settle_echo(master, heard)) {
        struct pdu echoed = frame_pdu(&heard->frame);
        heard->kind = PIECE_ECHO;
        if (!pdu_reply_mirrors(&echoed)) /* that could as well have been the reply */
            master->echo = ECHO_PRESENT;
    } else if (heard->kind == PIECE_REQUEST) {
        master->foreign_requests++;
        master->foreign_request_at = heard->time;
    } else {
        account_for_reply(master, heard);
    }
}

static bool take_piece(struct master *master, enum patience patience, struct heard *heard)
{
    struct piece piece = framer_next(master->buffer, master->buffered, &master->awaited, patience);
    heard->kind = piece.kind;
    if (piece.kind == PIECE_NONE)
        return false;
    heard->time = master->heard_at;
    heard->frame.length = piece.length;
    memcpy(heard->frame.bytes, master->buffer, piece.length);
    master->buffered -= piece.length;
    memmove(master->buffer, master->buffer + piece.length, master->buffered);
    if (piece.kind == PIECE_ECHO)
        master->awaited.guess = ANSWER_FIRST;
    account_for(master, heard);
    master_tell_taps(master, (struct traffic){.kind = TRAFFIC_HEARD,
                                              .piece = heard->kind,
                                              .frame = &heard->frame,
                                              .time = heard->time,
                                              .since = master->buffered_since});
    return true;
}

static bool receive(struct master *master, micros deadline, bool *received, struct error *error)
{
    size_t count = 0;
    master->link_failed = !master->link->operations->read(
        master->link, master->buffer + master->buffered, sizeof master->buffer - master->buffered,
        deadline, &count, error);
    if (master->link_failed)
        return false;
    *received = count > 0;
    if (count > 0)
        master->heard_at = master_now(master);
    if (master->buffered == 0)
        master->buffered_since = master->heard_at;
    master->buffered += count;
    return true;
}

bool master_is_hurried(const struct master *master)
{
    return master->is_hurried && master->is_hurried(master->hurry_context);
}

/* As receive(), for a wait that may be long. */
static bool await_bytes(struct master *master, micros deadline, bool *received, struct error *error)
{
    bool may_give_up = !(master->awaits_change && master->awaited.request);
    micros started = master_now(master);
    for (micros now = started;;) {
        micros until = master->is_hurried ? LESSER(deadline, now + HURRY_CHECK) : deadline;
        if (!receive(master, until, received, error))
            return false;
        now = master_now(master);
        if (*received || now >= deadline ||
            (may_give_up && now - started >= HURRIED_WAIT && master_is_hurried(master)))
            return true;
    }
}

/* Only a read's answer has a length that its request vouches for. An echo can start like one. */
static bool holds_start_of_data(const struct master *master)
{
    const struct frame *request = master->awaited.request;
    return request && master->buffered >= REPLY_HEADER && master->buffer[0] == request->bytes[0] &&
           master->buffer[1] <= FUNCTION_READ_INPUT &&
           frame_answers(master->buffer, master->buffered, request, false) &&
           memcmp(master->buffer, request->bytes, LESSER(master->buffered, request->length)) != 0;
}

/* Data that come byte by byte cannot end before the wire has carried them, so there is no need to
 * wake for each. The last one is awaited as usual, to time the end. */
static void doze_through_data(struct master *master)
{
    if (!master->may_doze || master->link->fixed_line || !holds_start_of_data(master))
        return;
    size_t length = frame_reply_length(master->buffer, master->buffered);
    if (length <= master->buffered + 2)
        return;
    micros rest = line_wire_time(master->line, length - master->buffered - 1);
    master->link->operations->sleep_until(master->link, master->heard_at + rest);
}

bool master_hear(struct master *master, micros deadline, struct heard *heard, struct error *error)
{
    micros pause = master_batch_pause(master);
    micros last_call = deadline + line_wire_time(master->line, FRAME_MAX) + pause;
    enum patience patience = PATIENCE_FULL;
    while (!take_piece(master, patience, heard) && patience != PATIENCE_NONE) {
        bool flowing =
            patience == PATIENCE_FULL && !garbage_is_stray(master->buffer, master->buffered);
        micros until = flowing ? master->heard_at + pause : deadline;
        size_t buffered_before = master->buffered;
        bool received;
        if (!await_bytes(master, until, &received, error))
            return false;
        if (master->buffered == buffered_before + 1)
            doze_through_data(master);
        if (received)
            patience = master->heard_at < last_call ? PATIENCE_FULL : PATIENCE_NONE;
        else
            patience = flowing && master->awaited.request ? PATIENCE_ANSWER : PATIENCE_NONE;
    }
    return true;
}

bool master_listen(struct master *master, micros deadline, struct error *error)
{
    struct heard heard;
    do {
        if (!master_hear(master, deadline, &heard, error))
            return false;
    } while (heard.kind != PIECE_NONE && heard.time < deadline + BUSY_LINE_LIMIT);
    return true;
}

static bool wait_for_silence(struct master *master, micros silence, struct error *error)
{
    micros give_up = master_now(master) + silence + BUSY_LINE_LIMIT;
    micros heard_before;
    do {
        heard_before = master->heard_at;
        if (!master_listen(master, GREATER(master->heard_at, master->sent_until) + silence, error))
            return false;
    } while (master->heard_at != heard_before && master->heard_at < give_up);
    master->buffered = 0;
    return true;
}

bool master_set_line(struct master *master, struct line line, struct error *error)
{
    if (line_equal(line, master->line))
        return true;
    /* Devices at either setting need their own gap after what was garbage to them. */
    micros gap = GREATER(line_frame_gap(master->line), line_frame_gap(line));
    if (!wait_for_silence(master, gap, error) ||
        !master->link->operations->configure(master->link, line, error))
        return false;
    master->line = line;
    return true;
}

bool master_hears_another(const struct master *master)
{
    return master->foreign_requests > 0 &&
           master_now(master) - master->foreign_request_at <= FOREIGN_MASTER_MEMORY;
}

bool master_may_send(const struct master *master, const struct request *request,
                     struct error *error)
{
    if (request->address < 1 || request->address > ADDRESS_MAX)
        return FAIL(error, ERROR_INPUT, "%u is not an address from 1 to 247", request->address);
    if (!master->gate(master->gate_context, request, error))
        return false;
    if (master->talk_over_others || !master_hears_another(master))
        return true;
    error_set(error, ERROR_GUARD, "another master is polling this bus, so rtucon keeps quiet");
    return ADVISE(error, "Stop or disconnect the other master, watch it with 'rtucon sniff', or "
                         "use --force to talk over it.");
}

static enum echo_guess guess_echo(const struct master *master)
{
    return master->echo == ECHO_ABSENT ? ANSWER_FIRST : ECHO_FIRST;
}

static void record_debt(struct master *master, const struct request *request, micros now)
{
    micros due = master->sent_until + request->timeout;
    micros forgotten = request->intent == INTENT_COMMAND ? due + 2 * request->timeout : 0;
    debts_add(&master->debts, request->address, request->pdu.bytes[0], now,
              due + request->straggler_wait, forgotten);
}

bool master_send(struct master *master, const struct request *request, struct error *error)
{
    /* The gate is asked last, since the wait may reveal another master. */
    if (!master_set_line(master, request->line, error) ||
        !wait_for_silence(master, line_frame_gap(master->line) + request->gap, error) ||
        !master_may_send(master, request, error))
        return false;
    struct frame *frame = &master->recent[++master->sent_count % RECENT_REQUESTS];
    *frame = frame_build(request->address, &request->pdu);
    master->echo_owed[master->sent_count % RECENT_REQUESTS] = true;
    master->awaited =
        (struct awaited){frame, request->also_from, request->any_count, guess_echo(master)};
    micros now = master_now(master);
    master->sent_until = now + line_wire_time(master->line, frame->length);
    record_debt(master, request, now);
    master_tell_taps(master, (struct traffic){.kind = TRAFFIC_SENT, .frame = frame, .time = now});
    master->awaits_change = request_is_change(request);
    master->changes_sent += master->awaits_change;
    master->link_failed =
        !master->link->operations->write(master->link, frame->bytes, frame->length, error);
    return !master->link_failed;
}
