#include "bus/discovery/discovery.h"

#include "base/text.h"
#include "bus/identify.h"

#include <string.h>

/* While others wait for the line, the scan and they take turns of about this length. */
#define SLICE SECONDS(1)
#define YIELD_CHECK MILLISECONDS(20)

void discovery_default_options(struct discovery_options *options, const struct catalog *catalog)
{
    struct line common[COMMON_LINE_COUNT];
    survey_common_lines(common);
    *options = (struct discovery_options){.thoroughness = SCAN_NORMAL, .listen = SURVEY_TIME};
    options->line_count =
        identify_factory_lines(catalog, options->lines, SETTINGS_MAX - COMMON_LINE_COUNT);
    for (size_t i = 0; i < COMMON_LINE_COUNT; i++)
        options->line_count =
            line_list_add(options->lines, options->line_count, SETTINGS_MAX, common[i]);
    for (unsigned address = 1; address <= ADDRESS_MAX; address++)
        number_set_add(&options->addresses, address);
}

bool discovery_is_running(const struct discovery *discovery)
{
    return discovery->task.queued;
}

size_t discovery_device_count(const struct discovery *discovery)
{
    size_t count = 0;
    for (size_t i = 0; i < discovery->ripe_count; i++)
        count +=
            discovery->finds[i].kind == FIND_DEVICE || discovery->finds[i].kind == FIND_OVERHEARD;
    return count;
}

micros discovery_time_left(const struct discovery *discovery)
{
    const struct turn *turn = &discovery->turn;
    micros left = schedule_time_left(&discovery->schedule);
    if (turn->setting)
        left -= sweep_probe_time(turn->setting->line, turn->pass) *
                (number_set_count(&turn->addresses) - number_set_count(&discovery->sweep.todo));
    return GREATER(left, 0);
}

double discovery_progress(const struct discovery *discovery)
{
    return 1 - (double)discovery_time_left(discovery) / (double)GREATER(discovery->planned_time, 1);
}

/* Many devices do not check parity, and so answer at all three. */
static bool is_known_at_other_parity(const struct discovery *discovery, const struct find *find,
                                     const struct device *seen)
{
    for (const struct find *known = discovery->finds;
         known < discovery->finds + discovery->find_count; known++)
        if (known->kind == FIND_DEVICE && known->address == find->address &&
            known->line.baud == find->line.baud &&
            (find->kind == FIND_GARBLED || known->device->def == seen->def))
            return true;
    return false;
}

/* A device that is listed already keeps its kind and its values. */
static void adopt(struct device *listed, struct device *seen)
{
    listed->answered_at = seen->answered_at;
    listed->failures = 0;
    listed->backing_off = listed->address_shared = false;
    text_copy(listed->self_description, sizeof listed->self_description, seen->self_description);
    if (listed->def || !seen->def)
        return;
    listed->def = seen->def;
    listed->samples = seen->samples;
    listed->raw = seen->raw;
    listed->identity = seen->identity;
    listed->clearance = seen->clearance;
    *seen = (struct device){0};
}

/* A kind without checks cannot be recognised, so only another kind speaks against it. */
static bool contradicts(const struct device *seen, const struct devicedef *listed)
{
    return listed && seen->answered_at && seen->def != listed && (seen->def || listed->check_count);
}

static bool keep(struct discovery *discovery, struct find find, struct device *seen,
                 struct error *error)
{
    if (discovery->find_count == FINDS_MAX)
        return FAIL(error, ERROR_INPUT, "a scan reports at most %d devices; narrow it down",
                    FINDS_MAX);
    find.device = bus_add_device(discovery->bus, find.address, find.line, error);
    if (!find.device)
        return false;
    if (contradicts(seen, find.device->def)) {
        find.listed_as = find.device->def;
        find.device->identity = IDENTITY_UNCHECKED;
        find.device = bus_keep_unlisted(discovery->bus, seen, error);
        if (!find.device)
            return false;
    } else {
        adopt(find.device, seen);
    }
    find.device->address_shared = find.kind == FIND_GARBLED;
    discovery->finds[discovery->find_count++] = find;
    return true;
}

static bool examine(struct discovery *discovery, uint8_t replied, uint8_t suspect,
                    struct error *error)
{
    struct sweep *sweep = &discovery->sweep;
    struct setting *setting = sweep->setting;
    struct device seen = {0};
    struct find find;
    number_set_remove(&sweep->suspects, replied ? replied : suspect);
    if (!replied &&
        (number_set_has(&setting->settled, suspect) || number_set_has(&sweep->replied, suspect)))
        return true;
    bool examined = replied ? examine_reply(sweep, replied, &seen, &find, error)
                            : examine_suspect(sweep, suspect, &find, error);
    number_set_remove(&sweep->replied, replied);
    if (examined && find.kind != FIND_NOTHING) {
        number_set_add(&setting->settled, find.address);
        if (find.kind == FIND_GARBLED)
            number_set_add(&setting->garbled, find.address);
        bool repeats = is_known_at_other_parity(discovery, &find, &seen);
        setting->answered |= !repeats;
        examined = repeats || keep(discovery, find, &seen, error);
    }
    device_release(&seen);
    return examined;
}

/* With `all`, it waits for the finds that are not ripe yet. */
static bool ripen(struct discovery *discovery, bool all, struct error *error)
{
    while (discovery->ripe_count < discovery->find_count) {
        struct find *find = &discovery->finds[discovery->ripe_count];
        if (!all && bus_now(discovery->bus) < find->ripe_at)
            break;
        if (!master_listen(&discovery->bus->master, find->ripe_at, error) ||
            !examine_for_twin(&discovery->sweep, find, error))
            return false;
        find->device->address_shared = find->kind != FIND_DEVICE;
        discovery->ripe_count++;
    }
    return true;
}

static bool start_turn(struct discovery *discovery, struct error *error)
{
    struct bus *bus = discovery->bus;
    struct turn *turn = &discovery->turn;
    if (!schedule_next(&discovery->schedule, turn)) {
        discovery->phase = DISCOVERY_OVER;
        return true;
    }
    if (number_set_count(&turn->addresses) == 0) {
        schedule_finish(turn);
        turn->setting = NULL;
        return true;
    }
    sweep_start(&discovery->sweep, bus, turn->setting, turn->pass, turn->addresses, turn->window,
                GREATER(turn->reach, turn->window));
    struct request ping = {.address = sweep_first_of(&turn->addresses),
                           .line = turn->setting->line,
                           .pdu = pdu_ping(),
                           .timeout = DEFAULT_TIMEOUT};
    if (!master_set_line(&bus->master, turn->setting->line, error) && !bus->master.link_failed) {
        /* This adapter lacks the setting, so no device can be reached at it. */
        turn->setting->passes_done = schedule_pass_count(&discovery->schedule);
        turn->setting->glanced_at = true;
        turn->setting = NULL;
        return discovery->schedule.setting_count > 1;
    }
    return !bus->master.link_failed &&
           (turn->pass.probe != PROBE_PING || transaction_learn_echo(&bus->master, &ping, error));
}

static bool has_leads(const struct sweep *sweep)
{
    return sweep_first_of(&sweep->replied) || sweep_first_of(&sweep->suspects) ||
           sweep_first_of(&sweep->again);
}

static bool end_turn(struct discovery *discovery, struct error *error)
{
    struct sweep *sweep = &discovery->sweep;
    const struct turn *turn = &discovery->turn;
    /* What is left in doubt by the shorter wait is asked again later, if it comes to that. */
    bool moves_on = discovery->first_only && !turn->pass.leftovers;
    if (!sweep_wait(sweep, moves_on ? turn->drain : turn->reach, error) ||
        !ripen(discovery, true, error))
        return false;
    if (has_leads(sweep))
        return true;
    if (!turn->glance)
        sweep_conclude(sweep);
    schedule_finish(&discovery->turn);
    discovery->turn.setting = NULL;
    return true;
}

static bool is_thorough(const struct discovery *discovery)
{
    return !discovery->first_only && discovery->schedule.thoroughness != SCAN_QUICK;
}

/* Identifying waits for the late replies to other probes, which could hide under its requests. On
 * a crowded bus, one such wait serves all the devices found within a window. */
static bool is_time_to_examine(const struct discovery *discovery, uint8_t address)
{
    const struct sweep *sweep = &discovery->sweep;
    return !is_thorough(discovery) || !sweep_first_of(&sweep->todo) ||
           bus_now(discovery->bus) - sweep->addresses[address].probed_at > sweep->window;
}

static bool probe(struct discovery *discovery, struct error *error)
{
    struct sweep *sweep = &discovery->sweep;
    uint8_t replied = sweep_first_of(&sweep->replied);
    /* The repeats go first, since they may clear a suspect up without the wait. */
    uint8_t suspect = sweep_first_of(&sweep->again) ? 0 : sweep_first_of(&sweep->suspects);
    bool wanted_one = discovery->first_only && discovery->find_count > discovery->ripe_count;
    if (!ripen(discovery, wanted_one, error))
        return false;
    if (discovery->first_only && discovery_device_count(discovery) > 0) {
        discovery->phase = DISCOVERY_OVER;
        return true;
    }
    if (replied && is_time_to_examine(discovery, replied))
        return sweep_wait(sweep, is_thorough(discovery) ? discovery->turn.drain : 0, error) &&
               examine(discovery, replied, 0, error);
    if (suspect)
        return examine(discovery, 0, suspect, error);
    bool sent;
    return sweep_probe_next(sweep, &sent, error) && (sent || end_turn(discovery, error));
}

static bool note_overheard(struct discovery *discovery, struct error *error)
{
    const struct survey *survey = &discovery->survey;
    for (uint8_t address = 1; address <= ADDRESS_MAX; address++) {
        struct find find = {.kind = FIND_OVERHEARD, .address = address, .line = survey->line};
        if (number_set_has(&survey->answering, address) &&
            !keep(discovery, find, &(struct device){0}, error))
            return false;
    }
    return true;
}

static bool listen_first(struct discovery *discovery, struct error *error)
{
    if (!survey_step(&discovery->survey, discovery->bus, error))
        return false;
    if (!discovery->survey.done)
        return true;
    bool keeps_quiet =
        discovery->survey.result == SURVEY_MASTER && !discovery->bus->master.talk_over_others;
    discovery->phase = keeps_quiet ? DISCOVERY_OVER : DISCOVERY_PROBING;
    return !keeps_quiet || note_overheard(discovery, error);
}

static bool must_stand_aside(const struct discovery *discovery)
{
    return discovery->stands_aside && discovery->stands_aside(discovery->aside_context);
}

static bool advance(struct discovery *discovery, struct error *error)
{
    struct bus *bus = discovery->bus;
    struct setting *setting = discovery->turn.setting;
    if (!bus_port_ready(bus, error))
        return false;
    if (discovery->phase == DISCOVERY_LISTENING)
        return listen_first(discovery, error);
    if (!setting)
        return start_turn(discovery, error);
    micros started = bus_now(bus);
    sweep_set_tap(&discovery->sweep, true);
    bool advanced = master_set_line(&bus->master, setting->line, error) && probe(discovery, error);
    micros others_due = tasks_next_due(bus);
    bool yields = others_due == TASK_AT_ONCE || must_stand_aside(discovery) ||
                  (others_due <= bus_now(bus) && bus_now(bus) - discovery->slice_started > SLICE);
    /* Late replies to the probes must not fall into somebody else's requests. */
    if (advanced && (yields || discovery->stop_requested))
        advanced = sweep_drain(&discovery->sweep, error);
    if (yields) {
        discovery->slice_started = 0;
        discovery->yielded_at = bus_now(bus);
    }
    sweep_set_tap(&discovery->sweep, false);
    setting->time_spent += bus_now(bus) - started;
    return advanced;
}

static micros step(void *context)
{
    struct discovery *discovery = context;
    struct bus *bus = discovery->bus;
    micros now = bus_now(bus);
    if (discovery->slice_started == 0) {
        if (must_stand_aside(discovery))
            return now + YIELD_CHECK;
        if (tasks_next_due(bus) <= now && now - discovery->yielded_at < SLICE &&
            !discovery->stop_requested)
            return now + YIELD_CHECK;
        discovery->slice_started = now + 1;
    }
    struct error error;
    bool stopping = discovery->stop_requested;
    if (!advance(discovery, &error)) {
        stopping = discovery->stop_requested = error.kind == ERROR_CANCELLED;
        if (!stopping)
            discovery->failure = error;
        bus_note_failure(bus, &error);
    }
    if (!stopping && !discovery->failure.kind && discovery->phase != DISCOVERY_OVER)
        return discovery->slice_started ? TASK_AT_ONCE : bus_now(bus);
    discovery->phase = DISCOVERY_OVER;
    discovery->ripe_count = discovery->find_count;
    return TASK_DONE;
}

void discovery_start(struct discovery *discovery, struct bus *bus,
                     const struct discovery_options *options)
{
    struct survey survey = discovery->survey;
    memset(discovery, 0, sizeof *discovery);
    discovery->bus = bus;
    discovery->first_only = options->first_only;
    discovery->stray_before = bus->master.stray_bytes;
    schedule_init(&discovery->schedule, bus->guard.catalog, options->lines,
                  bus->master.link->fixed_line ? 1 : options->line_count, options->addresses,
                  options->thoroughness);
    discovery->schedule.timeout = GREATER(bus_timeout(bus, NULL), DEFAULT_TIMEOUT);
    discovery->planned_time = schedule_time_left(&discovery->schedule);
    discovery->phase = options->listen ? DISCOVERY_LISTENING : DISCOVERY_PROBING;
    discovery->survey = survey;
    if (options->listen)
        survey_start(&discovery->survey, discovery->schedule.settings[0].line, options->listen);
    discovery->task = (struct task){.step = step, .context = discovery};
    tasks_wake(bus, &discovery->task, bus_now(bus));
}
