#include "bus/discovery/link_test.h"

#define TRIALS 10

struct tally {
    unsigned garbled;
    unsigned silent;
    micros slowest;
};

static bool ask(struct bus *bus, struct device *device, const struct request *request,
                struct tally *tally, struct error *error)
{
    struct reply reply;
    if (master_is_hurried(&bus->master))
        return FAIL(error, ERROR_CANCELLED, "interrupted");
    if (bus_transact(bus, device, request, &reply, error) || error->kind == ERROR_EXCEPTION)
        tally->slowest = GREATER(tally->slowest, reply.latency);
    else if (error->kind == ERROR_GARBAGE)
        tally->garbled++;
    else if (error->kind == ERROR_TIMEOUT)
        tally->silent++;
    else
        return false;
    return true;
}

static void judge(const struct tally *tally, uint8_t address, struct diagnosis *diagnosis)
{
    if (tally->garbled + tally->silent > 0)
        diagnosis_add(diagnosis, "unreliable", address, true,
                      "Check the shield, the common ground, termination and bias resistors. For a "
                      "slow device, raise --timeout.",
                      "Of %d requests to address %u, %u got a damaged reply and %u got none.",
                      TRIALS, address, tally->garbled, tally->silent);
    if (tally->slowest > SCAN_WINDOW)
        diagnosis_add(diagnosis, "slow-device", address, false,
                      "Name its address with -a, or keep it in a site file.",
                      "Address %u takes up to %lld ms to answer, so a scan may miss it.", address,
                      (long long)(tally->slowest / MILLISECONDS(1)));
}

bool link_test_run(struct bus *bus, const struct find *find, struct diagnosis *diagnosis,
                   struct error *error)
{
    struct request request =
        bus_request(bus, find->device, sweep_probe_pdu(find->probe), INTENT_PROBE);
    struct tally tally = {0};
    request.retries = 0;
    if (find->kind != FIND_DEVICE || find->outlasts_timeout ||
        guard_obstacle(&bus->guard, &request))
        return true;
    for (int trial = 0; trial < TRIALS; trial++)
        if (!ask(bus, find->device, &request, &tally, error))
            return false;
    judge(&tally, find->address, diagnosis);
    return true;
}
