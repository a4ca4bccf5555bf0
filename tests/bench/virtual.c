/* The figures that need virtual time: a whole day, a full bus, and a dead device. */
#include "base/text.h"
#include "bus/poller.h"
#include "record/conversation.h"
#include "record/history.h"
#include "tests/support/rig.h"

#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <time.h>

/* What the console keeps going behind its dashboard. */
struct dashboard {
    struct rig *rig;
    struct poller poller;
    struct conversation conversation;
    struct round_listener listener;
    struct history *histories;
};

static const struct point *pin_of(const struct device *device)
{
    return device->def->pins[0];
}

static void keep_history(void *context)
{
    struct dashboard *dashboard = context;
    const struct bus *bus = dashboard->rig->bus;
    for (size_t i = 0; i < bus->device_count; i++) {
        struct reading reading;
        reading_get(bus->devices[i], pin_of(bus->devices[i]), bus_now(bus), &reading);
        history_add(&dashboard->histories[i], &reading, bus_now(bus), bus->devices[i]->fresh_for);
    }
}

static void ignore_remark(void *context, const struct remark *remark)
{
    (void)context;
    (void)remark;
}

static void open_dashboard(struct dashboard *dashboard, unsigned device_count)
{
    static const char *const kinds[] = {"microscan", "scan200", "irnet", "hd52", "tempscan16"};
    struct rig *rig = rig_new(1);
    *dashboard =
        (struct dashboard){.rig = rig, .histories = calloc(device_count, sizeof(struct history))};
    poller_init(&dashboard->poller, rig->bus, DEFAULT_INTERVAL);
    for (unsigned i = 0; i < device_count; i++) {
        char spec[32];
        text_format(spec, sizeof spec, "%s@%u", kinds[i % COUNT_OF(kinds)], i + 1);
        struct device *device = rig_add(rig, spec);
        assert_done(rig, poller_want(&dashboard->poller, AUDIENCE_DASHBOARD, device, pin_of(device),
                                     &rig->error));
    }
    dashboard->listener = (struct round_listener){.round_done = keep_history, .context = dashboard};
    poller_add_listener(&dashboard->poller, &dashboard->listener);
    dashboard->conversation = (struct conversation){.bus = rig->bus, .tell = ignore_remark};
    conversation_start(&dashboard->conversation);
}

static void close_dashboard(struct dashboard *dashboard)
{
    conversation_stop(&dashboard->conversation);
    poller_release(&dashboard->poller);
    free(dashboard->histories);
    rig_free(dashboard->rig);
}

static long peak_kilobytes(void)
{
    struct rusage usage;
    getrusage(RUSAGE_SELF, &usage);
    return usage.ru_maxrss;
}

static void measure_day(struct dashboard *dashboard)
{
    open_dashboard(dashboard, 5);
    rig_serve(dashboard->rig, SECONDS(3600));
    long after_an_hour = peak_kilobytes();
    rig_serve(dashboard->rig, SECONDS(23 * 3600));
    printf("memory growth from hour 1 to hour 24, five instruments\t%ld kB\n",
           peak_kilobytes() - after_an_hour);
    close_dashboard(dashboard);
}

static void measure_cost(struct dashboard *dashboard, unsigned device_count)
{
    open_dashboard(dashboard, device_count);
    unsigned long requests = dashboard->rig->sim->requests;
    clock_t started = clock();
    rig_serve(dashboard->rig, SECONDS(1800));
    double seconds = (double)(clock() - started) / CLOCKS_PER_SEC;
    printf("processor time a request at %u devices, simulator included\t%.0f us\n", device_count,
           seconds * 1e6 / (double)(dashboard->rig->sim->requests - requests));
    close_dashboard(dashboard);
}

static void measure_dead_device(struct dashboard *dashboard)
{
    const unsigned seconds = 60;
    open_dashboard(dashboard, 5);
    rig_serve(dashboard->rig, SECONDS(10));
    sim_device_at(dashboard->rig->sim, 2)->off = true;
    uint64_t rounds = dashboard->poller.rounds;
    rig_serve(dashboard->rig, SECONDS(seconds));
    printf("rate of the others in the minute after one of five dies\t%.0f %%\n",
           100.0 * (double)(dashboard->poller.rounds - rounds) / seconds);
    close_dashboard(dashboard);
}

int main(void)
{
    static struct dashboard dashboard;
    measure_day(&dashboard);
    measure_dead_device(&dashboard);
    measure_cost(&dashboard, 5);
    measure_cost(&dashboard, ADDRESS_MAX);
    return 0;
}
