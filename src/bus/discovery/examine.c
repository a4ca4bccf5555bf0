#include "bus/discovery/examine.h"

#include "bus/discovery/schedule.h"
#include "bus/identify.h"
#include "bus/read.h"

#include <stdlib.h>

#define LATENCY_MARGIN MILLISECONDS(60)
#define GARBLED_TRIALS 4
#define TWIN_TRIALS 2
#define FALSE_ALARMS_MAX 2
#define IDENTIFY_TRIES_MAX 6

static bool stops_the_scan(const struct error *error)
{
    return error->kind == ERROR_PORT || error->kind == ERROR_GUARD || error->kind == ERROR_SYSTEM ||
           error->kind == ERROR_CANCELLED;
}

static uint64_t troubles_of(const struct address_stats *stats)
{
    return stats->garbled + stats->late;
}

/* Silence is an answer from a device that only ever speaks to a valid read. From any other it may
 * be a lost reply, which would leave a known kind unknown. */
static bool deserves_second_try(enum probe answered, const struct address_stats *before,
                                const struct address_stats *after)
{
    bool talkative = answered <= PROBE_PING || after->exceptions > before->exceptions;
    return troubles_of(after) > troubles_of(before) ||
           (talkative && after->timeouts > before->timeouts);
}

/* Damaged replies cost no waiting, so they are worth more tries than silence is. */
static bool identify_quickly(struct sweep *sweep, struct device *seen, struct error *error)
{
    struct bus *bus = sweep->bus;
    const struct address_stats *stats = &bus->master.stats[seen->address];
    struct address_stats before = *stats;
    unsigned retries = bus->options.retries;
    bus->options.retries = 0;
    bool known = identify_kind(bus, seen, error);
    bool again = deserves_second_try(sweep->addresses[seen->address].answered, &before, stats);
    seen->quick_timeout *= stats->late > before.late ? 4 : 1;
    for (unsigned tries = 1;
         !known && again && !stops_the_scan(error) && tries < IDENTIFY_TRIES_MAX; tries++) {
        before = *stats;
        bus->options.retries = GREATER(retries, tries);
        known = identify_kind(bus, seen, error);
        again = stats->garbled > before.garbled && stats->replies > before.replies;
    }
    bus->options.retries = retries;
    return known || !stops_the_scan(error);
}

/* Repeats the probe that was answered. */
static bool confirm(struct sweep *sweep, struct device *seen, micros timeout, unsigned retries,
                    struct error *error)
{
    struct pdu probe = sweep_probe_pdu(sweep->addresses[seen->address].answered);
    struct request request = bus_request(sweep->bus, seen, probe, INTENT_READ);
    struct reply reply;
    request.timeout = request.straggler_wait = timeout;
    request.retries = retries;
    request.gap = GREATER(request.gap, sweep->pass.silence);
    return bus_transact(sweep->bus, seen, &request, &reply, error) || !stops_the_scan(error);
}

static micros timeout_for(micros latency)
{
    return latency + latency / 4 + LATENCY_MARGIN;
}

/* Too short a timeout would pass one check's reply off as the next one's, so a delay that is in
 * doubt is measured again, with nothing else outstanding. */
static bool settle_latency(struct sweep *sweep, struct device *seen, micros *latency,
                           struct error *error)
{
    struct bus *bus = sweep->bus;
    const struct sweep_address *state = &sweep->addresses[seen->address];
    micros longest = GREATER(state->delay, state->doubt);
    micros last_asked =
        GREATER(state->probed_at, sweep->asked[seen->address][state->answered].last);
    *latency = longest;
    if (!master_listen(&bus->master, last_asked + longest, error))
        return false;
    if (!state->doubt && longest <= bus_timeout(bus, NULL))
        return true;
    if (!confirm(sweep, seen, timeout_for(longest), 0, error))
        return false;
    if (seen->answered_at)
        *latency = bus->master.stats[seen->address].latency_last;
    return true;
}

static bool learn_kind(struct sweep *sweep, struct device *seen, micros latency,
                       struct error *error)
{
    struct bus *bus = sweep->bus;
    bool unhurried = sweep->pass.silence || bus->master.link->fixed_line;
    seen->quick_timeout = GREATER(timeout_for(latency), unhurried ? DEFAULT_TIMEOUT : 0);
    if (!identify_quickly(sweep, seen, error) ||
        (!seen->answered_at &&
         !confirm(sweep, seen, seen->quick_timeout, bus->options.retries, error)))
        return false;
    struct error unread;
    /* A quick scan does not wait for a slow device's details. */
    bool worth_the_wait = sweep->window >= SCAN_WINDOW || latency <= sweep->window + LATENCY_MARGIN;
    if (seen->def && worth_the_wait)
        read_named(bus, seen, "model firmware", &unread);
    seen->quick_timeout = 0;
    return true;
}

bool examine_reply(struct sweep *sweep, uint8_t address, struct device *seen, struct find *find,
                   struct error *error)
{
    struct bus *bus = sweep->bus;
    struct sweep_address *state = &sweep->addresses[address];
    *seen = (struct device){.address = address, .line = sweep->setting->line};
    *find = (struct find){.address = address,
                          .line = seen->line,
                          .probe = state->answered,
                          .surplus = bus->master.stats[address].surplus,
                          .ripe_at = sweep->asked[address][state->answered].last + sweep->window};
    micros latency;
    if (!settle_latency(sweep, seen, &latency, error))
        return false;
    find->outlasts_timeout = latency > bus_timeout(bus, NULL);
    if (!find->outlasts_timeout && !learn_kind(sweep, seen, latency, error))
        return false;
    find->kind = seen->answered_at ? FIND_DEVICE : FIND_NOTHING;
    find->latency = bus->master.stats[address].latency_last;
    if (!seen->answered_at && ++state->false_alarms <= FALSE_ALARMS_MAX) {
        state->delay = sweep->window;
        number_set_add(&sweep->suspects, address);
    }
    return true;
}

/* Noise comes when it likes and as long as it likes; a garbled reply keeps its time and size. */
static bool is_like(const struct hearing *a, const struct hearing *b)
{
    return b->noise.length >= 4 && llabs(a->noise_delay - b->noise_delay) <= MILLISECONDS(18) &&
           llabs((long long)a->noise.length - (long long)b->noise.length) <= 2;
}

bool examine_suspect(struct sweep *sweep, uint8_t address, struct find *find, struct error *error)
{
    micros listen = sweep->addresses[address].delay + LATENCY_MARGIN;
    struct hearing first;
    *find = (struct find){.address = address, .line = sweep->setting->line};
    if (!sweep_drain(sweep, error))
        return false;
    for (int trial = 0; trial < GARBLED_TRIALS; trial++) {
        struct hearing hearing;
        if (!sweep_probe_alone(sweep, address, listen, &hearing, error))
            return false;
        /* This garbage is accounted for here. */
        number_set_remove(&sweep->suspects, address);
        number_set_remove(&sweep->again, address);
        if (trial == 0)
            first = hearing;
        if (hearing.replies > 0 || !is_like(&first, &hearing))
            return true;
    }
    find->kind = FIND_GARBLED;
    find->sample = first.noise;
    return true;
}

bool examine_for_twin(struct sweep *sweep, struct find *find, struct error *error)
{
    if (find->kind != FIND_DEVICE ||
        sweep->bus->master.stats[find->address].surplus == find->surplus)
        return true;
    if (!sweep_drain(sweep, error))
        return false;
    for (int trial = 0; trial < TWIN_TRIALS; trial++) {
        struct hearing hearing;
        if (!sweep_probe_alone(sweep, find->address, sweep->window + LATENCY_MARGIN, &hearing,
                               error))
            return false;
        if (hearing.replies < 2)
            return true;
    }
    find->kind = FIND_DOUBLED;
    return true;
}
