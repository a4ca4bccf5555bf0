#include "flows/identify_probe.h"

#include "base/text.h"
#include "bus/read.h"

#include <string.h>

/* The scanner reports whole degrees, so a step of one or two proves nothing. */
#define RISE_NEEDED 3
#define LEAD_NEEDED 2
#define PATIENCE SECONDS(300)
#define ALL_CHANNELS "ch1 ch2 ch3 ch4 ch5 ch6 ch7 ch8 ch9 ch10 ch11 ch12 ch13 ch14 ch15 ch16"

bool scanner_channel(const struct device *device, unsigned channel, micros now,
                     struct reading *reading)
{
    char name[8];
    text_format(name, sizeof name, "ch%u", channel);
    bool good = reading_named(device, name, now, reading);
    reading->name = reading->point ? reading->point->name : "channel";
    return good;
}

static void update_rises(struct identify_probe *search)
{
    for (unsigned i = 0; i < CHANNELS_MAX; i++) {
        struct reading reading;
        bool good = scanner_channel(search->flow.device, i + 1, 0, &reading);
        if (good && (!search->watched[i] || reading.value < search->coolest[i]))
            search->coolest[i] = reading.value;
        search->watched[i] = good;
        search->rise[i] = good ? reading.value - search->coolest[i] : 0;
    }
}

/* The channel that has warmed clearly more than all others, or 0. */
static unsigned warmed_channel(const struct identify_probe *search)
{
    unsigned best = 0;
    for (unsigned i = 1; i < CHANNELS_MAX; i++)
        if (search->rise[i] > search->rise[best])
            best = i;
    for (unsigned i = 0; i < CHANNELS_MAX; i++)
        if (i != best && search->rise[best] - search->rise[i] < LEAD_NEEDED)
            return 0;
    return search->rise[best] >= RISE_NEEDED ? best + 1 : 0;
}

static bool watch(struct flow *flow)
{
    struct identify_probe *search = (struct identify_probe *)flow;
    bool read;
    if (!flow_sample(flow, ALL_CHANNELS, &read))
        return false;
    if (read)
        update_rises(search);
    unsigned channel = warmed_channel(search);
    if (channel) {
        flow_add_result(flow, reading_of_number("channel", channel, 0, ""));
        flow_add_result(flow, reading_of_number("rise", search->rise[channel - 1], 0, "°C"));
        return flow_done(flow);
    }
    if (flow_elapsed(flow) < PATIENCE)
        return flow_wait(flow, SECONDS(1), watch);
    error_set(&flow->error, ERROR_NOT_FOUND, "no single channel rose by %d °C", RISE_NEEDED);
    return ADVISE(
        &flow->error,
        "Warm the probe more, and check that its channel is scanned and not shorted or open.");
}

static bool start(struct flow *flow)
{
    struct identify_probe *search = (struct identify_probe *)flow;
    struct reading scanned;
    if (!read_named(flow->bus, flow->device, ALL_CHANNELS, &flow->error))
        return false;
    update_rises(search);
    if (!memchr(search->watched, true, sizeof search->watched)) {
        error_set(&flow->error, ERROR_NOT_FOUND, "no channel has a temperature");
        return ADVISE(&flow->error, "Each is shorted, open or not scanned: mend that first.");
    }
    reading_named(flow->device, "channels", 0, &scanned);
    flow_say(flow,
             "Warm the probe in your hand now, and hold on: each channel is measured every %zu s",
             scanned.item_count * SECONDS_PER_CHANNEL);
    return flow_wait(flow, SECONDS(1), watch);
}

const struct flow_kind flow_identify_probe = {
    .device = "tempscan16",
    .name = "identify-probe",
    .label = "Identify a probe",
    .usage = "",
    .plan =
        "Warm one probe by hand, and this tells which channel it is wired to. It changes nothing.",
    .size = sizeof(struct identify_probe),
    .start = start,
};
