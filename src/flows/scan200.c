/* The SCAN 200's workflows. */
#include "bus/action.h"
#include "bus/read.h"
#include "flows/flows.h"

#define STATUS_INTERVAL MILLISECONDS(300)
#define STARTS_WITHIN SECONDS(10)
#define RESULTS_WITHIN SECONDS(3)
#define RESULTS "min_level mean_level max_level level void_volume target_points scanned_points"

enum status_bit { BUSY = 1, FAILED = 2, UPDATED = 4 };
enum parameter { TARGET_POINTS, TIME_LIMIT };

struct measure {
    struct flow flow;
    uint64_t left_over; /* bits that were set before this run, and have been ever since */
    micros busy_at;     /* when it was last seen busy; 0 if not yet */
    struct error unconfirmed;
};

static uint64_t status_of(const struct flow *flow)
{
    struct reading status;
    reading_named(flow->device, "status", 0, &status);
    return status.code;
}

static bool wait_while_busy(struct flow *flow, flow_step *next)
{
    if (flow_elapsed(flow) < SECONDS(flow->values[TIME_LIMIT]))
        return flow_wait(flow, STATUS_INTERVAL, next);
    error_set(&flow->error, ERROR_DEVICE, "the scanner is still busy after %s s",
              flow->typed[TIME_LIMIT]);
    return ADVISE(&flow->error,
                  "Give a longer limit, as in 'measure 18 900', or switch the scanner off and on.");
}

static bool report_run(struct flow *flow)
{
    if (!read_named(flow->bus, flow->device, RESULTS " error_code", &flow->error))
        return false;
    if (!(status_of(flow) & FAILED)) {
        flow_add_points(flow, RESULTS);
        return flow_done(flow);
    }
    flow_add_points(flow, "error_code");
    error_set(&flow->error, ERROR_DEVICE, "the calculation failed with error code %s",
              flow->result_count ? flow->results[0].text : "unknown");
    return ADVISE(&flow->error, "The codes are not published: ask the maker. Check for dust or an "
                                "obstacle, and try fewer points.");
}

static bool fail_without_run(struct flow *flow)
{
    const struct measure *measure = (struct measure *)flow;
    flow->error = measure->unconfirmed;
    if (flow->error.kind && !measure->busy_at)
        return false;
    error_set(&flow->error, ERROR_DEVICE,
              measure->busy_at ? "the run ended without a new result"
                               : "the scanner showed no sign of a run");
    return ADVISE(&flow->error,
                  "What it holds is from an earlier run, so it is not shown. Try again.");
}

static bool follow_run(struct flow *flow)
{
    struct measure *measure = (struct measure *)flow;
    bool read;
    if (!flow_sample(flow, "status", &read))
        return false;
    if (!read)
        return wait_while_busy(flow, follow_run);
    uint64_t status = status_of(flow);
    measure->left_over &= status;
    if (status & BUSY) {
        measure->busy_at = bus_now(flow->bus);
        flow_say(flow, "Calculating");
        return wait_while_busy(flow, follow_run);
    }
    /* Without a busy phase in between, only a bit that was clear before can be news. */
    if (status & (UPDATED | FAILED) & (measure->busy_at ? UINT64_MAX : ~measure->left_over))
        return report_run(flow);
    bool overdue = measure->busy_at ? bus_now(flow->bus) - measure->busy_at > RESULTS_WITHIN
                                    : flow_elapsed(flow) > STARTS_WITHIN;
    return overdue ? fail_without_run(flow) : flow_wait(flow, STATUS_INTERVAL, follow_run);
}

static bool start_run(struct flow *flow)
{
    struct measure *measure = (struct measure *)flow;
    /* Reading the old results should clear their `updated`. */
    if ((status_of(flow) & UPDATED) &&
        (!read_named(flow->bus, flow->device, RESULTS " error_code", &flow->error) ||
         !read_named(flow->bus, flow->device, "status", &flow->error)))
        return false;
    measure->left_over = status_of(flow);
    flow->started = bus_now(flow->bus);
    if (!flow_act(flow, "measure", (uint16_t)flow->values[TARGET_POINTS], NULL)) {
        if (flow->error.kind != ERROR_UNCONFIRMED)
            return false;
        measure->unconfirmed = flow->error;
    }
    flow_say(flow, measure->unconfirmed.kind
                       ? "No reply, so the outcome is unknown; watching the status"
                       : "Starting");
    return flow_go(flow, follow_run);
}

static bool await_idle(struct flow *flow)
{
    bool read;
    if (!flow_sample(flow, "status", &read))
        return false;
    if (read && !(status_of(flow) & BUSY))
        return start_run(flow);
    flow_say(flow, read ? "It is busy with another run; waiting for that to end"
                        : "Waiting for an answer");
    return wait_while_busy(flow, await_idle);
}

const struct flow_kind flow_measure = {
    .device = "scan200",
    .name = "measure",
    .label = "Measure the volume",
    .usage = "N [SECONDS]",
    .plan = "The scanner sweeps the surface and calculates the volume. The new result replaces the "
            "one that it holds.",
    .changes = true,
    .parameters =
        {{"the number of target points",
          "The number of target points, from 1 to 60. The scanner knows 1, 6, 18, 36 and 60.", NULL,
          1, 60, true},
         {"the time limit", "How many seconds to wait for the result.", "300", 1, 86400, true}},
    .size = sizeof(struct measure),
    .start = await_idle,
};

static bool ping(struct flow *flow)
{
    struct pdu request = pdu_ping();
    struct reply reply;
    if (!action_raw(flow->bus, flow->device, &request, false, &reply, &flow->error))
        return false;
    flow_add_result(flow,
                    reading_of_number("ping", (number)reply.latency / MILLISECONDS(1), 1, "ms"));
    if (!read_named(flow->bus, flow->device, "firmware", &flow->error))
        return false;
    flow_add_points(flow, "firmware");
    return flow_done(flow);
}

const struct flow_kind flow_ping = {
    .device = "scan200",
    .name = "ping",
    .label = "Ping",
    .usage = "",
    .plan = "It sends the loopback test and reads the firmware version. It changes nothing.",
    .start = ping,
};
