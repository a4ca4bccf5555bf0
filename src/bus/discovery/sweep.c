#include "bus/discovery/sweep.h"

#include "modbus/garbage.h"

#include <stdlib.h>
#include <string.h>

#define REPEATS_MAX 3
#define PROBES_PER_RARE_STRAY 3
/* The first repeat is a replay at the same spacing, with a lull where the garbage was. Each later
 * one is spaced this much wider, so that the garbage follows only its own address. */
#define SPACING_STEP MILLISECONDS(13)
#define SPACING_STEP_CHARACTERS 5
/* A frame that comes later than this after a probe is not taken for its reply. */
#define REPLY_MEMORY SECONDS(5)
#define SAME_DELAY MILLISECONDS(10)
/* A reply is noticed at its end, and a USB adapter holds it back a little. */
#define NOTICE_BYTES 16

uint8_t sweep_first_of(const struct number_set *set)
{
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++)
        if (number_set_has(set, address))
            return address;
    return 0;
}

/* Address 1, because holding register 0 is a command on some devices. */
struct pdu sweep_probe_pdu(enum probe probe)
{
    static const struct span spans[] = {
        [PROBE_SERVER_ID] = {.table = TABLE_SERVER_ID},
        [PROBE_HOLDING] = {TABLE_HOLDING, 1, 1},
        [PROBE_INPUT] = {TABLE_INPUT, 1, 1},
    };
    return probe == PROBE_PING ? pdu_ping() : pdu_read(spans[probe]);
}

/* No device starts before 3.5 characters, and the first byte takes its own time. */
static micros listen_time(struct line line, struct pass pass)
{
    return GREATER(pass.listen,
                   line_frame_gap(line) + line_wire_time(line, pass.listen_characters)) +
           line_wire_time(line, 1);
}

micros sweep_probe_time(struct line line, struct pass pass)
{
    return line_wire_time(line, sweep_probe_pdu(pass.probe).length + 3) +
           GREATER(listen_time(line, pass), pass.silence);
}

static micros notice_time(const struct sweep *sweep)
{
    return line_wire_time(sweep->setting->line, NOTICE_BYTES) +
           master_batch_pause(&sweep->bus->master);
}

static bool is_open(const struct sweep *sweep, uint8_t address)
{
    return !number_set_has(&sweep->setting->settled, address) &&
           !number_set_has(&sweep->replied, address);
}

static void repeat_later(struct sweep *sweep, uint8_t address)
{
    if (sweep->addresses[address].repeats < REPEATS_MAX)
        number_set_add(&sweep->again, address);
}

/* PROBE_COUNT for a frame that answers no probe. */
static enum probe probe_answered_by(const struct frame *frame)
{
    enum probe probe = 0;
    while (probe < PROBE_COUNT &&
           sweep_probe_pdu(probe).bytes[0] != (frame->bytes[1] & ~EXCEPTION_FLAG))
        probe++;
    return probe;
}

/* A device that passed for silent on function 11h answers it after all. Its first reply may have
 * vanished under another address's probe and spoilt that, so the leftovers pass asks all again. */
static void doubt_silences(struct sweep *sweep, uint8_t address)
{
    bool leftovers_follow =
        (sweep->pass.probe == PROBE_PING || sweep->pass.probe == PROBE_HOLDING) &&
        !sweep->pass.spare;
    if (leftovers_follow && number_set_has(&sweep->setting->unnamed, address))
        sweep->setting->unnamed = (struct number_set){0};
}

/* A slow device's reply may come after its probe was repeated, or in the next pass. */
static void note_reply(struct sweep *sweep, const struct traffic *traffic)
{
    const struct frame *frame = traffic->frame;
    uint8_t address = frame->bytes[0];
    enum probe probe = probe_answered_by(frame);
    /* A reply that ended just as we began may have cost the latest probe its gap. */
    if (address != sweep->last_address && traffic->time - sweep->last_probe_at < MILLISECONDS(20))
        repeat_later(sweep, sweep->last_address);
    if (frame_is_exception(frame) && exception_is_from_gateway(frame->bytes[2]))
        return;
    if (probe == PROBE_SERVER_ID)
        doubt_silences(sweep, address);
    if (probe == PROBE_COUNT || !is_open(sweep, address))
        return;
    struct probe_times asked = sweep->asked[address][probe];
    micros began = traffic->time - line_wire_time(traffic->line, frame->length);
    if (!asked.last || began - asked.last > REPLY_MEMORY)
        return;
    struct sweep_address *state = &sweep->addresses[address];
    state->answered = probe;
    state->delay = GREATER(began - asked.last, 0);
    state->doubt =
        asked.before && began - asked.before <= 2 * DEFAULT_TIMEOUT ? began - asked.before : 0;
    number_set_add(&sweep->replied, address);
}

/* Garbage that comes at the same delay after one address under two spacings is that address's. */
static void note_garbage(struct sweep *sweep, const struct traffic *traffic)
{
    micros reach = sweep->reach + notice_time(sweep);
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++) {
        struct sweep_address *state = &sweep->addresses[address];
        micros delay = traffic->time - state->probed_at;
        if (!state->probed_at || traffic->since - state->probed_at > reach ||
            !is_open(sweep, address))
            continue;
        bool recurs =
            state->repeats > 1 && !state->tainted && llabs(delay - state->delay) < SAME_DELAY;
        if (recurs && traffic->frame->length >= 3)
            number_set_add(&sweep->suspects, address);
        if (!state->tainted)
            state->delay = delay;
        state->tainted = true;
        repeat_later(sweep, address);
    }
}

/* A stray byte may be all that shows of a hidden reply, unless the line makes them all the time. */
static void note_noise(struct sweep *sweep, const struct traffic *traffic)
{
    if (!garbage_is_stray(traffic->frame->bytes, traffic->frame->length)) {
        sweep->garbage_count++;
        sweep->garbage = *traffic->frame;
    } else if (++sweep->stray_count > sweep->probe_count / PROBES_PER_RARE_STRAY) {
        return;
    }
    note_garbage(sweep, traffic);
}

static void observe(void *context, const struct traffic *traffic)
{
    struct sweep *sweep = context;
    if (traffic->kind != TRAFFIC_HEARD || !line_equal(traffic->line, sweep->setting->line))
        return;
    if (traffic->piece == PIECE_ANSWER || traffic->piece == PIECE_REPLY)
        note_reply(sweep, traffic);
    else if (traffic->piece == PIECE_NOISE)
        note_noise(sweep, traffic);
}

void sweep_start(struct sweep *sweep, struct bus *bus, struct setting *setting, struct pass pass,
                 struct number_set addresses, micros window, micros reach)
{
    sweep->bus = bus;
    sweep->setting = setting;
    sweep->pass = pass;
    sweep->window = window;
    sweep->reach = reach;
    sweep->todo = addresses;
    sweep->again = sweep->suspects = sweep->replied = (struct number_set){0};
    sweep->lull = (struct lull){0};
    memset(sweep->addresses, 0, sizeof sweep->addresses);
}

void sweep_set_tap(struct sweep *sweep, bool on)
{
    master_remove_tap(&sweep->bus->master, &sweep->tap);
    sweep->tap = (struct tap){.observe = observe, .context = sweep};
    if (on)
        master_add_tap(&sweep->bus->master, &sweep->tap);
}

/* A kind that is known by its server id would have answered by now. Only its harmless
 * disturbances are waived on that ground, never a command. */
static struct clearance clearance_for(const struct sweep *sweep, uint8_t address)
{
    const struct catalog *catalog = sweep->bus->guard.catalog;
    struct clearance clearance = {0};
    for (size_t slot = 0;
         number_set_has(&sweep->setting->unnamed, address) && slot < catalog->count; slot++) {
        const struct devicedef *def = catalog->defs[slot];
        if (def->check_count && def->checks[0].span.table == TABLE_SERVER_ID &&
            !devicedef_has_hazards(def))
            number_set_add(&clearance.ruled_out, (unsigned)slot);
    }
    return clearance;
}

/* At any line settings, since a device may not check parity. */
static bool is_held(const struct bus *bus, uint8_t address)
{
    for (size_t i = 0; i < bus->device_count; i++)
        if (bus->devices[i]->address == address && bus->devices[i]->held_by)
            return true;
    return false;
}

/* Leaves `*sent` false for an address that must not be asked this. */
static bool send_probe(struct sweep *sweep, uint8_t address, bool *sent, struct error *error)
{
    struct bus *bus = sweep->bus;
    struct clearance clearance = clearance_for(sweep, address);
    bool reads = sweep->pass.probe >= PROBE_HOLDING;
    struct request request = {.address = address,
                              .line = sweep->setting->line,
                              .pdu = sweep_probe_pdu(sweep->pass.probe),
                              .intent = INTENT_PROBE,
                              .timeout = reads ? sweep->window : 0, /* only a read can mislead */
                              .gap = GREATER(bus->options.gap, sweep->pass.silence),
                              .clearance = &clearance};
    *sent = !is_held(bus, address) && !guard_obstacle(&bus->guard, &request);
    if (!*sent)
        return true;
    if (!master_send(&bus->master, &request, error))
        return false;
    sweep->probe_count++;
    sweep->last_address = address;
    sweep->last_probe_at = sweep->addresses[address].probed_at = bus->master.sent_until;
    sweep->addresses[address].tainted = false;
    struct probe_times *asked = &sweep->asked[address][sweep->pass.probe];
    *asked = (struct probe_times){.last = sweep->last_probe_at, .before = asked->last};
    return true;
}

/* At the same spacing, every replayed probe points to nearly the same moment. */
static void plan_lull(struct sweep *sweep, const struct sweep_address *replayed)
{
    micros due = replayed->probed_at + replayed->delay;
    micros from = due - notice_time(sweep);
    sweep->lull.from = sweep->lull.until ? LESSER(sweep->lull.from, from) : from;
    sweep->lull.until = GREATER(sweep->lull.until, due + SAME_DELAY);
}

/* When the next probe may go. */
static micros end_of_listening(struct sweep *sweep)
{
    struct line line = sweep->setting->line;
    uint8_t repeats = sweep->addresses[sweep->last_address].repeats;
    micros step = GREATER(SPACING_STEP, line_wire_time(line, SPACING_STEP_CHARACTERS));
    micros end = sweep->last_probe_at + listen_time(line, sweep->pass) +
                 (repeats > 1 ? repeats - 1 : 0) * step;
    if (sweep->last_probe_at + sweep_probe_time(line, sweep->pass) < sweep->lull.from)
        return end;
    end = GREATER(end, sweep->lull.until);
    sweep->lull = (struct lull){0};
    return end;
}

static bool listen_after_probe(struct sweep *sweep, struct error *error)
{
    struct master *master = &sweep->bus->master;
    if (!master->link->takes_turns)
        return master_listen(master, end_of_listening(sweep), error);
    struct heard heard;
    return master_hear(master, master->sent_until + GREATER(sweep->window, DEFAULT_TIMEOUT / 2),
                       &heard, error);
}

bool sweep_probe_next(struct sweep *sweep, bool *sent, struct error *error)
{
    *sent = false;
    while (!*sent) {
        uint8_t repeated = sweep_first_of(&sweep->again);
        uint8_t address = repeated ? repeated : sweep_first_of(&sweep->todo);
        if (address == 0)
            return true;
        number_set_remove(repeated ? &sweep->again : &sweep->todo, address);
        struct sweep_address *state = &sweep->addresses[address];
        state->repeats += repeated != 0;
        bool replays = state->repeats == 1 && state->tainted;
        if (is_open(sweep, address) && !send_probe(sweep, address, sent, error))
            return false;
        if (*sent && replays)
            plan_lull(sweep, state);
        if (!repeated && sweep->setting->probes[address] < UINT8_MAX)
            sweep->setting->probes[address]++;
    }
    return listen_after_probe(sweep, error);
}

bool sweep_wait(struct sweep *sweep, micros latency, struct error *error)
{
    struct master *master = &sweep->bus->master;
    micros until = sweep->last_probe_at + latency + master_batch_pause(master);
    return master->link->takes_turns || master_listen(master, until, error);
}

bool sweep_drain(struct sweep *sweep, struct error *error)
{
    return sweep_wait(sweep, sweep->window, error);
}

/* Only function 11h proves silence: the reply to any longer probe can hide under the next one. */
void sweep_conclude(struct sweep *sweep)
{
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++) {
        const struct sweep_address *state = &sweep->addresses[address];
        bool heard_out = sweep->bus->master.link->takes_turns ||
                         bus_now(sweep->bus) - state->probed_at >= sweep->reach;
        if (state->false_alarms)
            number_set_remove(&sweep->setting->unnamed, address);
        else if (sweep->pass.probe == PROBE_SERVER_ID && state->probed_at && !state->tainted &&
                 heard_out)
            number_set_add(&sweep->setting->unnamed, address);
    }
}

bool sweep_probe_alone(struct sweep *sweep, uint8_t address, micros listen, struct hearing *hearing,
                       struct error *error)
{
    struct master *master = &sweep->bus->master;
    bool sent;
    *hearing = (struct hearing){0};
    if (!send_probe(sweep, address, &sent, error))
        return false;
    micros deadline = master->sent_until + listen;
    struct heard heard = {.kind = sent ? PIECE_NOISE : PIECE_NONE};
    while (heard.kind != PIECE_NONE && heard.time < deadline) {
        if (!master_hear(master, deadline, &heard, error))
            return false;
        hearing->replies += (heard.kind == PIECE_ANSWER || heard.kind == PIECE_REPLY) &&
                            heard.frame.bytes[0] == address;
        if (heard.kind == PIECE_NOISE && heard.frame.length > hearing->noise.length) {
            hearing->noise = heard.frame;
            hearing->noise_delay = heard.time - master->sent_until;
        }
    }
    return true;
}
