#include "modbus/transaction.h"

#include "base/text.h"
#include "modbus/garbage.h"

#include <string.h>

/* How long a second reply is awaited when the first may have been an old command's. */
#define DOUBT_WAIT SECONDS(1)

#define HURRIED_STRAGGLER_WAIT SECONDS(3)
#define DOUBLED_MEMORY SECONDS(2)

struct attempt {
    bool answered;
    bool echoed;
    struct heard answer;
    size_t noise_count;
    struct frame noise; /* the longest run */
};

static bool may_repeat(const struct request *request)
{
    return !request_is_change(request);
}

micros transaction_ready_at(const struct master *master, const struct request *request)
{
    if (may_repeat(request))
        return debts_lapse(&master->debts, request->address, request->pdu.bytes[0]);
    return debts_lapse_any(&master->debts, request->address);
}

static bool wait_out_stragglers(struct master *master, const struct request *request,
                                struct error *error)
{
    micros ready;
    while ((ready = transaction_ready_at(master, request)) > master_now(master)) {
        struct heard heard;
        if (request->intent != INTENT_COMMAND && master_is_hurried(master) &&
            ready - master_now(master) > HURRIED_STRAGGLER_WAIT)
            return FAIL(error, ERROR_CANCELLED, "interrupted");
        if (!master_hear(master, ready, &heard, error))
            return false;
    }
    return true;
}

void transaction_settle(struct master *master)
{
    struct error ignored;
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++) {
        struct request any = {.address = address, .intent = INTENT_WRITE};
        if (!wait_out_stragglers(master, &any, &ignored))
            return;
    }
}

static void note_piece(struct attempt *attempt, const struct heard *heard)
{
    if (heard->kind == PIECE_ECHO)
        attempt->echoed = true;
    if (heard->kind == PIECE_ANSWER) {
        attempt->answered = true;
        attempt->answer = *heard;
    }
    if (heard->kind == PIECE_NOISE) {
        attempt->noise_count += heard->frame.length;
        if (heard->frame.length > attempt->noise.length)
            attempt->noise = heard->frame;
    }
}

static bool collect(struct master *master, const struct request *request, struct attempt *attempt,
                    struct error *error)
{
    micros deadline = master->sent_until + request->timeout + line_wire_time(master->line, 1);
    struct heard heard;
    do {
        if (!master_hear(master, deadline, &heard, error))
            return false;
        note_piece(attempt, &heard);
        if (heard.kind == PIECE_ANSWER) {
            if (!debts_in_doubt(&master->debts, request->address, request->pdu.bytes[0],
                                heard.time))
                break;
            deadline = heard.time + DOUBT_WAIT;
        }
    } while (heard.kind != PIECE_NONE && (heard.time < deadline || master->buffered > 0) &&
             heard.time < deadline + request->timeout);
    return true;
}

/* A frame of the right sender, function and length whose CRC is wrong was the reply, so no other
 * is on its way. */
static bool is_damaged_answer(const struct frame *noise, const struct frame *request)
{
    return noise->length >= 5 && noise->bytes[0] == request->bytes[0] &&
           frame_answers(noise->bytes, noise->length, request, false) &&
           frame_reply_length(noise->bytes, noise->length) == noise->length;
}

static micros latency_of(const struct master *master, const struct heard *answer)
{
    micros started = answer->time - line_wire_time(master->line, answer->frame.length);
    return GREATER(started - master->sent_until, 0);
}

static void count_attempt(struct master *master, const struct request *request,
                          const struct attempt *attempt)
{
    struct address_stats *stats = &master->stats[request->address];
    stats->requests++;
    if (attempt->answered) {
        address_stats_add_reply(stats, frame_is_exception(&attempt->answer.frame),
                                latency_of(master, &attempt->answer));
    } else if (garbage_is_stray(attempt->noise.bytes, attempt->noise.length)) {
        stats->timeouts++;
        master_tell_taps(master, (struct traffic){.kind = TRAFFIC_SILENCE,
                                                  .frame = master_last_request(master),
                                                  .time = master_now(master)});
    } else {
        stats->garbled++;
    }
}

static bool attempt_once(struct master *master, const struct request *request,
                         struct attempt *attempt, struct error *error)
{
    *attempt = (struct attempt){0};
    if (!master_send(master, request, error) || !collect(master, request, attempt, error))
        return false;
    const struct frame *sent = master_last_request(master);
    count_attempt(master, request, attempt);
    master->awaited.request = NULL;
    if (!attempt->answered && is_damaged_answer(&attempt->noise, sent))
        debts_pay(&master->debts, request->address, request->pdu.bytes[0]);
    /* A damaged echo is as long as the request, so little noise means that there was none. */
    if (master->echo == ECHO_UNKNOWN && !attempt->echoed && !pdu_reply_mirrors(&request->pdu) &&
        attempt->noise_count < sent->length)
        master->echo = ECHO_ABSENT;
    return true;
}

bool transaction_learn_echo(struct master *master, const struct request *request,
                            struct error *error)
{
    if (master->echo != ECHO_UNKNOWN || !pdu_reply_mirrors(&request->pdu))
        return true;
    struct request test = *request;
    test.pdu = pdu_read((struct span){.table = TABLE_SERVER_ID});
    test.intent = INTENT_PROBE;
    test.timeout = LESSER(test.timeout, GREATER(test.straggler_wait, MILLISECONDS(100)));
    test.straggler_wait = 0;
    struct attempt attempt;
    return attempt_once(master, &test, &attempt, error);
}

static bool fail_unanswered(const struct request *request, struct error *error)
{
    if (may_repeat(request))
        return false;
    error->kind = ERROR_UNCONFIRMED;
    error_set_prefix(error, "the outcome is unknown");
    return ADVISE(error, "It was sent once and not repeated. Read the device's state before you "
                         "send it again.");
}

static bool fail_without_answer(const struct request *request, const struct attempt *attempt,
                                struct error *error)
{
    char line[LINE_TEXT_SIZE];
    line_describe(request->line, line);
    if (garbage_is_stray(attempt->noise.bytes, attempt->noise.length)) {
        error_set(error, ERROR_TIMEOUT, "no answer from address %u at %s within %lld ms%s",
                  request->address, line, (long long)(request->timeout / 1000),
                  attempt->echoed ? " (only the adapter's echo)" : "");
        error_set_advice(error, "Check the address, baud rate, parity, power and the A/B wires; "
                                "'rtucon scan' finds the settings, and --timeout waits longer.");
    } else {
        char hex[3 * 16 + 1];
        text_hex(hex, sizeof hex, attempt->noise.bytes, LESSER(attempt->noise.length, 16U));
        error_set(error, ERROR_GARBAGE, "garbled reply (bad CRC) from address %u at %s: %s%s",
                  request->address, line, hex, attempt->noise.length > 16 ? " ..." : "");
        error_set_advice(error, "%s", garbage_advice(garbage_classify(&attempt->noise)));
    }
    return fail_unanswered(request, error);
}

static bool fail_with_exception(const struct request *request, uint8_t code, struct error *error)
{
    if (exception_is_from_gateway(code))
        error_set(error, ERROR_TIMEOUT, "no answer from address %u: %s (exception %02Xh)",
                  request->address, exception_meaning(code), code);
    else
        error_set(error, ERROR_EXCEPTION, "address %u refused the request: %s (exception %u)",
                  request->address, exception_meaning(code), code);
    error->exception = code;
    error_set_advice(error, "%s", exception_advice(code));
    return exception_is_from_gateway(code) && fail_unanswered(request, error);
}

bool transaction_run(struct master *master, const struct request *request, struct reply *reply,
                     struct error *error)
{
    if (!master_may_send(master, request, error) ||
        !master_set_line(master, request->line, error) ||
        !transaction_learn_echo(master, request, error) ||
        !wait_out_stragglers(master, request, error))
        return false;
    struct attempt attempt;
    unsigned retries_left = may_repeat(request) ? request->retries : 0;
    do {
        if (!attempt_once(master, request, &attempt, error))
            return false;
        if (!attempt.answered && may_repeat(request) && master_is_hurried(master))
            return FAIL(error, ERROR_CANCELLED, "interrupted");
    } while (!attempt.answered && retries_left-- > 0);
    if (!attempt.answered)
        return fail_without_answer(request, &attempt, error);
    micros doubled_at = master->stats[request->address].doubled_at;
    if (doubled_at && attempt.answer.time - doubled_at < DOUBLED_MEMORY && may_repeat(request)) {
        error_set(error, ERROR_GARBAGE,
                  "address %u sends two replies to one request, so neither can be trusted",
                  request->address);
        return ADVISE(
            error,
            "Two devices share this address. Connect them one at a time and give each its own.");
    }
    const struct frame *answer = &attempt.answer.frame;
    *reply = (struct reply){frame_pdu(answer), answer->bytes[0], attempt.answer.time,
                            latency_of(master, &attempt.answer)};
    return !frame_is_exception(answer) || fail_with_exception(request, answer->bytes[2], error);
}
