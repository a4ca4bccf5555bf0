#include "bus/poller.h"

#include "bus/identify.h"
#include "bus/read.h"

#include <stdlib.h>
#include <string.h>

/* After time spent on a dead device, the living have the line for this many times as long. */
#define LIVING_SHARE 7
#define IDLE_ROUND MILLISECONDS(250)
#define FRESHNESS_MARGIN SECONDS(3)

struct polled {
    struct device *device;
    const struct devicedef *def; /* that the arrays were made for */
    uint8_t *audiences;
    bool *pending;
    bool wanted;
    bool started; /* in this round */
    micros tried_at;
    struct error failure; /* why it is backing off */
};

static bool is_active(const struct polled *polled)
{
    return polled->wanted && polled->device->def == polled->def;
}

static bool is_dead(const struct polled *polled)
{
    return polled->device->backing_off;
}

static bool others_live(const struct poller *poller, const struct polled *polled)
{
    for (size_t i = 0; i < poller->polled_count; i++)
        if (poller->polled[i] != polled && is_active(poller->polled[i]) &&
            !is_dead(poller->polled[i]))
            return true;
    return false;
}

/* The dead take turns, within their share of the line's time. */
static bool may_try_dead(const struct poller *poller, const struct polled *polled)
{
    if (bus_now(poller->bus) < poller->dead_may_ask_at && others_live(poller, polled))
        return false;
    for (size_t i = 0; i < poller->polled_count; i++) {
        const struct polled *other = poller->polled[i];
        if (is_active(other) && is_dead(other) && other->tried_at < polled->tried_at)
            return false;
    }
    return true;
}

static bool needs_reading(const struct sample *sample, const struct point *point, micros now)
{
    if (sample->state != SAMPLE_READ || point->refresh == REFRESH_LIVE)
        return true;
    return point->refresh == REFRESH_SLOW && now - sample->time >= SLOW_REFRESH;
}

static void choose_points(const struct poller *poller, struct polled *polled)
{
    const struct devicedef *def = polled->def;
    micros now = bus_now(poller->bus);
    memset(polled->pending, 0, def->point_count);
    for (size_t i = 0; i < def->point_count; i++)
        if (polled->audiences[i])
            plan_want(def, polled->pending, &def->points[i]);
    for (size_t i = 0; i < def->point_count; i++)
        if (polled->pending[i])
            polled->pending[i] = needs_reading(&polled->device->samples[i], &def->points[i], now);
    polled->device->fresh_for = poller->interval + 2 * poller->round_length + FRESHNESS_MARGIN;
}

static void note_failure(struct poller *poller, struct polled *polled, const struct error *error,
                         micros started)
{
    poller->last_failure = *error;
    if (error->kind == ERROR_EXCEPTION)
        return;
    read_abandon(polled->device, polled->pending, error);
    if (error->kind == ERROR_PORT)
        return;
    micros now = bus_now(poller->bus);
    /* One miss may be noise, so it is the second that costs the device its turns. */
    if (is_dead(polled) || now - started > poller->interval)
        poller->dead_may_ask_at = now + LIVING_SHARE * LESSER(now - started, DEFAULT_TIMEOUT);
    polled->device->backing_off = true;
    polled->failure = *error;
    polled->tried_at = now;
}

/* Does one thing for the device. Returns when to go on with it, or NEVER once its turn is over. */
static micros serve_device(struct poller *poller, struct polled *polled)
{
    struct bus *bus = poller->bus;
    struct device *device = polled->device;
    micros now = bus_now(bus);
    if (!is_active(polled) || device->held_by)
        return NEVER;
    if (!polled->started)
        choose_points(poller, polled);
    polled->started = true;
    struct block block;
    if (!plan_next(device, polled->pending, &block))
        return NEVER;
    struct request request = bus_request(bus, device, pdu_read(block.span), INTENT_READ);
    micros ready = transaction_ready_at(&bus->master, &request);
    if ((is_dead(polled) && !may_try_dead(poller, polled)) ||
        (ready > now && others_live(poller, polled))) {
        static const struct error late = {.kind = ERROR_TIMEOUT};
        read_abandon(device, polled->pending, is_dead(polled) ? &polled->failure : &late);
        return NEVER;
    }
    if (ready > now)
        return ready;
    struct error error;
    uint64_t sent_before = bus->master.sent_count;
    bus->master.may_doze = poller->interval > 2 * poller->round_length;
    if (!identify_ensure(bus, device, &error) ||
        !read_block(bus, device, &block, polled->pending, &error))
        note_failure(poller, polled, &error, now);
    bus->master.may_doze = false;
    poller->round_asked |= bus->master.sent_count != sent_before;
    return bus_now(bus);
}

static void start_round(struct poller *poller, micros now)
{
    poller->in_round = true;
    poller->turn = 0;
    poller->round_started = now;
    poller->round_asked = false;
    for (size_t i = 0; i < poller->polled_count; i++)
        poller->polled[i]->started = false;
    /* Rounds keep to their beat, and one that is far behind is not made up for. */
    bool on_beat = poller->next_round > 0 && now - poller->next_round < poller->interval;
    poller->next_round = (on_beat ? poller->next_round : now) + poller->interval;
}

static void finish_round(struct poller *poller)
{
    micros now = bus_now(poller->bus);
    poller->in_round = false;
    poller->rounds++;
    poller->round_length = now - poller->round_started;
    if (!poller->round_asked && poller->next_round > 0)
        poller->next_round = GREATER(poller->next_round, poller->round_started + IDLE_ROUND);
    for (const struct round_listener *each = poller->listeners; each; each = each->next)
        each->round_done(each->context);
}

static bool has_audience(const struct poller *poller)
{
    for (size_t i = 0; i < poller->polled_count; i++)
        if (is_active(poller->polled[i]))
            return true;
    return false;
}

static micros step(void *context)
{
    struct poller *poller = context;
    micros now = bus_now(poller->bus);
    if (!poller->in_round && (poller->paused || !has_audience(poller)))
        return NEVER;
    if (!poller->in_round && now < poller->next_round)
        return poller->next_round;
    if (!poller->in_round)
        start_round(poller, now);
    for (; poller->turn < poller->polled_count; poller->turn++) {
        micros again = serve_device(poller, poller->polled[poller->turn]);
        if (again != NEVER)
            return again;
    }
    finish_round(poller);
    return GREATER(poller->next_round, bus_now(poller->bus));
}

void poller_init(struct poller *poller, struct bus *bus, micros interval)
{
    memset(poller, 0, sizeof *poller);
    poller->bus = bus;
    poller->interval = interval;
    poller->task = (struct task){.step = step, .context = poller};
}

static void free_polled(struct polled *polled)
{
    if (polled) {
        free(polled->audiences);
        free(polled->pending);
    }
    free(polled);
}

void poller_release(struct poller *poller)
{
    tasks_remove(poller->bus, &poller->task);
    while (poller->polled_count > 0)
        free_polled(poller->polled[--poller->polled_count]);
}

/* Entries are never freed or resized while the poller runs, since a step may be using one. */
static struct polled *find_or_add(struct poller *poller, struct device *device)
{
    for (size_t i = 0; i < poller->polled_count; i++)
        if (poller->polled[i]->device == device && poller->polled[i]->def == device->def)
            return poller->polled[i];
    struct polled *polled = calloc(1, sizeof *polled);
    if (polled) {
        polled->device = device;
        polled->def = device->def;
        polled->audiences = calloc(device->def->point_count + 1, 1);
        polled->pending = plan_create(device->def);
    }
    if (!polled || !polled->audiences || !polled->pending ||
        poller->polled_count == BUS_DEVICES_MAX) {
        free_polled(polled);
        return NULL;
    }
    poller->polled[poller->polled_count++] = polled;
    return polled;
}

bool poller_want(struct poller *poller, enum audience audience, struct device *device,
                 const struct point *point, struct error *error)
{
    struct polled *polled = find_or_add(poller, device);
    if (!polled)
        return FAIL_NO_MEMORY(error);
    size_t end = point ? point->index + 1 : device->def->point_count;
    for (size_t i = point ? point->index : 0; i < end; i++)
        polled->audiences[i] |= (uint8_t)audience;
    polled->wanted = true;
    if (!device->fresh_for)
        device->fresh_for = poller->interval + FRESHNESS_MARGIN;
    tasks_wake(poller->bus, &poller->task, GREATER(poller->next_round, bus_now(poller->bus)));
    return true;
}

void poller_drop(struct poller *poller, enum audience audience)
{
    for (size_t i = 0; i < poller->polled_count; i++) {
        struct polled *polled = poller->polled[i];
        polled->wanted = false;
        for (size_t point = 0; point < polled->def->point_count; point++) {
            polled->audiences[point] &= (uint8_t)~audience;
            polled->wanted = polled->wanted || polled->audiences[point];
        }
    }
}

void poller_hurry(struct poller *poller)
{
    poller->next_round = 0;
    poller->dead_may_ask_at = 0;
    tasks_wake(poller->bus, &poller->task, bus_now(poller->bus));
}

void poller_restart(struct poller *poller)
{
    poller->in_round = false;
    poller_hurry(poller);
}

void poller_add_listener(struct poller *poller, struct round_listener *listener)
{
    listener->next = poller->listeners;
    poller->listeners = listener;
}

void poller_remove_listener(struct poller *poller, struct round_listener *listener)
{
    for (struct round_listener **place = &poller->listeners; *place; place = &(*place)->next) {
        if (*place == listener) {
            *place = listener->next;
            return;
        }
    }
}
