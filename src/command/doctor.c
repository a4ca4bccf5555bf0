/* Asks ever wider until something answers, and says what the line showed on the way. */
#include "base/text.h"
#include "bus/discovery/link_test.h"
#include "command/commands.h"
#include "command/scan.h"

#include <stdlib.h>

static bool has_verdict(const struct call *call, const struct scan *scan)
{
    return discovery_device_count(&scan->discovery) > 0 || diagnosis_is_serious(&scan->diagnosis) ||
           call_cancelled(call);
}

static void note_other_setting(struct scan *scan, struct line expected)
{
    char found[LINE_TEXT_SIZE];
    char asked[LINE_TEXT_SIZE];
    const struct find *find = &scan->discovery.finds[0];
    if (scan->discovery.ripe_count == 0 || line_equal(find->line, expected))
        return;
    char remedy[64];
    text_format(remedy, sizeof remedy, "Use -b %u -f %s.", (unsigned)find->line.baud,
                line_format_name(find->line));
    diagnosis_add(&scan->diagnosis, "wrong-settings", find->address, true, remedy,
                  "Wrong baud rate or parity: nothing answers at %s, but address %u does at %s.",
                  line_describe(expected, asked), find->address, line_describe(find->line, found));
}

static bool examine_line(struct call *call, struct scan *scan, struct error *error)
{
    struct discovery_options *options = &scan->options;
    struct line expected = options->lines[0];
    struct number_set addresses = options->addresses;
    bool line_given = call_option(call, OPTION_BAUD) || call_option(call, OPTION_FORMAT) ||
                      call_option(call, OPTION_DEVICE);
    options->line_count = 1;
    options->thoroughness = call_option(call, OPTION_ADDRESS) ? SCAN_NORMAL : SCAN_QUICK;
    if (!scan_run(call, scan, error))
        return false;
    if (has_verdict(call, scan))
        return true;
    /* What the expected setting showed explains more than the silence at all the others. */
    struct diagnosis unexplained = scan->diagnosis;
    diagnosis_explain_nothing(&unexplained, &scan->discovery);
    discovery_default_options(options, &call->session->catalog);
    options->addresses = addresses;
    options->thoroughness = SCAN_GLANCE;
    options->listen = 0;
    if (!scan_run(call, scan, error))
        return false;
    if (!has_verdict(call, scan))
        scan->diagnosis = unexplained;
    else if (line_given)
        note_other_setting(scan, expected);
    return true;
}

static bool test_links(struct call *call, struct scan *scan, struct error *error)
{
    const struct discovery *discovery = &scan->discovery;
    for (size_t i = 0; i < discovery->ripe_count; i++) {
        if (call_cancelled(call))
            return FAIL(error, ERROR_NOT_FOUND,
                        "the check was stopped before it had tested the line");
        call_progress(call, "Testing the line to address %u", discovery->finds[i].address);
        if (!link_test_run(discovery->bus, &discovery->finds[i], &scan->diagnosis, error))
            return false;
    }
    return true;
}

static bool conclude(struct call *call, struct scan *scan, struct error *error)
{
    scan_show_findings(call, scan);
    if (diagnosis_is_serious(&scan->diagnosis))
        return FAIL(error, ERROR_NOT_FOUND, "the line has a problem; see above");
    if (discovery_device_count(&scan->discovery) == 0)
        return FAIL(error, ERROR_NOT_FOUND, "the check was stopped before any device answered");
    call_note(call, "The line works. 'rtucon scan' looks for more devices.");
    return true;
}

static bool run(struct call *call, struct error *error)
{
    struct scan *scan = scan_create(call, error);
    if (!scan)
        return false;
    scan->findings_are_results = true;
    bool healthy = examine_line(call, scan, error) && test_links(call, scan, error) &&
                   conclude(call, scan, error);
    free(scan);
    return healthy;
}

const struct command command_doctor = {
    .name = "doctor",
    .usage = "[-b RATE] [-f FORMAT] [-a N]",
    .summary = "find out why a line does not work, with evidence and a remedy",
    .example = "-p /dev/ttyUSB0 -b 19200 -a 16",
    .run = run,
};
