#include "bus/discovery/examine.h"

#include "bus/identify.h"
#include "bus/read.h"

#include <stdlib.h>

#define LATENCY_MARGIN MILLISECONDS(60)
#define GARBLED_TRIALS 4
#define TWIN_TRIALS 2
#define FALSE_ALARMS_MAX 2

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
static bool deserves_second_try(const struct sweep *sweep, const struct address_stats *before,
                                const struct address_stats *after)
{
    bool talkative = sweep->pass.probe <= PROBE_PING || after->exceptions > before->exceptions;
    return troubles_of(after) > troubles_of(before) ||
           (talkative && after->timeouts > before->timeouts);
}

static bool identify_quickly(struct sweep *sweep, struct device *seen, struct error *error)
{
    struct bus *bus = sweep->bus;
    const struct address_stats *stats = &bus->master.stats[seen->address];
    struct address_stats before = *stats;
    unsigned retries = bus->options.retries;
    bus->options.retries = 0;
    bool known = identify_kind(bus, seen, error);
    bus->options.retries = retries;
    if (!known && !stops_the_scan(error) && deserves_second_try(sweep, &before, stats)) {
        seen->quick_timeout *= stats->late > before.late ? 4 : 1;
        known = identify_kind(bus, seen, error);
    }
    return known || !stops_the_scan(error);
}

static bool confirm(struct sweep *sweep, struct device *seen, struct error *error)
{
    struct request request =
        bus_request(sweep->bus, seen, sweep_probe_pdu(sweep->pass.probe), INTENT_READ);
    struct reply reply;
    request.timeout = LESSER(request.timeout, seen->quick_timeout);
    request.straggler_wait = request.timeout;
    request.gap = GREATER(request.gap, sweep->pass.silence);
    return bus_transact(sweep->bus, seen, &request, &reply, error) || !stops_the_scan(error);
}

bool examine_reply(struct sweep *sweep, uint8_t address, struct device *seen, struct find *find,
                   struct error *error)
{
    struct bus *bus = sweep->bus;
    struct sweep_address *state = &sweep->addresses[address];
    *seen = (struct device){.address = address, .line = sweep->setting->line};
    /* A reply that came after a repeated probe may belong to the one before. */
    micros latency = state->repeats && state->delay > sweep->pass.listen
                         ? GREATER(state->delay, sweep->window)
                         : state->delay;
    seen->quick_timeout = latency + latency / 4 + LATENCY_MARGIN;
    if (sweep->pass.silence || bus->master.link->fixed_line)
        seen->quick_timeout = DEFAULT_TIMEOUT;
    *find = (struct find){.address = address,
                          .line = seen->line,
                          .probe = sweep->pass.probe,
                          .surplus = bus->master.stats[address].surplus,
                          .ripe_at = state->probed_at + sweep->window};
    if (!identify_quickly(sweep, seen, error) ||
        (!seen->answered_at && !confirm(sweep, seen, error)))
        return false;
    struct error unread;
    bool within_reach = bus->master.stats[address].latency_last <= sweep->window + LATENCY_MARGIN;
    if (seen->def && within_reach) /* a quick scan does not wait for a slow device's details */
        read_named(bus, seen, "model firmware", &unread);
    seen->quick_timeout = 0;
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
    if (!sweep_drain(sweep, NEVER, error))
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
    if (!sweep_drain(sweep, NEVER, error))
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
