/* The simulated line as a link, in virtual or in real time. */
#include "base/text.h"
#include "os/clock.h"
#include "sim/internal.h"

static struct sim_link *self(struct link *link)
{
    return (struct sim_link *)link;
}

static micros link_now(struct link *link)
{
    return self(link)->real_time ? clock_now() : self(link)->sim->now;
}

static struct sim *catch_up(struct link *link)
{
    if (self(link)->real_time)
        sim_run_until(self(link)->sim, clock_now() - self(link)->epoch);
    return self(link)->sim;
}

static void link_sleep_until(struct link *link, micros deadline)
{
    if (self(link)->real_time)
        clock_sleep_until(deadline);
    else
        sim_run_until(self(link)->sim, deadline);
}

static bool fail_unplugged(const struct link *link, struct error *error)
{
    error_set(error, ERROR_PORT, "%s has been unplugged", link->name);
    return ADVISE(error, "Plug the adapter in again.");
}

static bool link_configure(struct link *link, struct line line, struct error *error)
{
    struct sim *sim = catch_up(link);
    sim->adapter.line = line;
    return !sim->adapter.lost || fail_unplugged(link, error);
}

static bool link_write(struct link *link, const uint8_t *bytes, size_t count, struct error *error)
{
    struct sim *sim = catch_up(link);
    if (sim->adapter.lost)
        return fail_unplugged(link, error);
    sim_adapter_send(sim, bytes, count);
    return true;
}

static bool link_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                      size_t *count, struct error *error)
{
    micros epoch = self(link)->epoch;
    for (;;) {
        struct sim *sim = catch_up(link);
        *count = sim_adapter_take(sim, bytes, capacity);
        if (sim->adapter.lost)
            return fail_unplugged(link, error);
        if (*count > 0 || sim->now + epoch >= deadline)
            return true;
        micros next = sim_next_event(sim);
        micros wake = next == NEVER ? deadline : LESSER(next + epoch, deadline);
        if (wake == NEVER)
            return true; /* nothing will ever come */
        link_sleep_until(link, wake);
    }
}

static bool link_reopen(struct link *link, struct error *error)
{
    return sim_adapter_reopen(catch_up(link)) || fail_unplugged(link, error);
}

static void link_close(struct link *link)
{
    if (self(link)->real_time)
        sim_free(self(link)->sim);
}

static const struct link_operations operations = {
    .configure = link_configure,
    .write = link_write,
    .read = link_read,
    .now = link_now,
    .sleep_until = link_sleep_until,
    .reopen = link_reopen,
    .close = link_close,
};

struct link *sim_virtual_link(struct sim *sim)
{
    sim->link = (struct sim_link){.link.operations = &operations, .sim = sim};
    text_copy(sim->link.link.name, LINK_NAME_SIZE, "demo");
    return &sim->link.link;
}

struct link *sim_real_time_link(struct sim *sim)
{
    struct link *link = sim_virtual_link(sim);
    sim->link.real_time = true;
    sim->link.epoch = clock_now() - sim->now;
    return link;
}
