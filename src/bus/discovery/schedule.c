#include "bus/discovery/schedule.h"

#include "bus/identify.h"

#include <string.h>

#define QUICK_WINDOW MILLISECONDS(100)
#define FACTORY_DRAIN MILLISECONDS(180)
#define GLANCE_DRAIN MILLISECONDS(30)
#define FEW_ADDRESSES 8
/* A scan of one setting is meant to end within 40 s at 9600 baud. Slow finds may stretch it by the
 * allowance before the spare passes are cut short to make up. A crowded bus or a scan of
 * several settings is slow anyway, and keeps them whole. */
#define SPARE_ALLOWANCE SECONDS(5)
#define CROWDED SECONDS(20)

/* Function 11h goes first: its request is shorter than any reply, so a reply hardly hides under
 * one. A reply to a read can, so the reads go twice. Their spacings differ by more than the three
 * characters' time in which a reply vanishes, so a prompt one cannot hide from both. The inputs go
 * after the two probes that a SCAN 200 answers, so that its results stay unread. */
static const struct pass normal_passes[] = {
    {.probe = PROBE_SERVER_ID, .listen = MILLISECONDS(21), .listen_characters = 1},
    {.probe = PROBE_PING, .listen = MILLISECONDS(6), .listen_characters = 1},
    {.probe = PROBE_HOLDING, .listen = MILLISECONDS(12), .listen_characters = 5},
    {.probe = PROBE_SERVER_ID,
     .listen = MILLISECONDS(12),
     .listen_characters = 5,
     .leftovers = true},
    {.probe = PROBE_INPUT, .listen = MILLISECONDS(12), .listen_characters = 5},
    {.probe = PROBE_HOLDING, .listen = MILLISECONDS(8), .listen_characters = 1, .spare = true},
    {.probe = PROBE_INPUT, .listen = MILLISECONDS(8), .listen_characters = 1, .spare = true},
};

/* A libmodbus server that has heard a request for another address takes whatever comes in the
 * next 500 ms for that one's reply. */
static const struct pass patient_passes[] = {
    {.probe = PROBE_SERVER_ID, .listen = MILLISECONDS(21), .listen_characters = 1},
    {.probe = PROBE_PING, .listen = MILLISECONDS(37), .listen_characters = 1},
    {.probe = PROBE_HOLDING, .listen = MILLISECONDS(21), .silence = MILLISECONDS(560)},
    {.probe = PROBE_SERVER_ID,
     .listen = MILLISECONDS(12),
     .listen_characters = 5,
     .leftovers = true},
    {.probe = PROBE_INPUT, .listen = MILLISECONDS(21), .listen_characters = 1},
    {.probe = PROBE_INPUT, .listen = MILLISECONDS(37), .listen_characters = 5},
};

size_t schedule_pass_count(const struct schedule *schedule)
{
    static const size_t counts[] = {[SCAN_GLANCE] = 0,
                                    [SCAN_QUICK] = 1,
                                    [SCAN_NORMAL] = COUNT_OF(normal_passes),
                                    [SCAN_PATIENT] = COUNT_OF(patient_passes)};
    return counts[schedule->thoroughness];
}

static struct pass pass_at(const struct schedule *schedule, size_t index)
{
    return schedule->thoroughness == SCAN_PATIENT ? patient_passes[index] : normal_passes[index];
}

static void choose_likely_addresses(struct schedule *schedule, const struct catalog *catalog)
{
    struct number_set common = {0};
    number_set_add(&common, 1);
    number_set_add(&common, 2);
    number_set_add(&common, ADDRESS_MAX);
    for (size_t slot = 0; slot < catalog->count; slot++)
        number_set_add(&common, catalog->defs[slot]->address);
    struct number_set usual = common;
    number_set_add(&usual, 3);
    number_set_add(&usual, 4);
    bool few = number_set_count(&schedule->addresses) <= FEW_ADDRESSES;
    for (size_t i = 0; i < COUNT_OF(common.words); i++) {
        schedule->common.words[i] =
            schedule->addresses.words[i] & (few ? UINT64_MAX : common.words[i]);
        schedule->usual.words[i] =
            schedule->addresses.words[i] & (few ? UINT64_MAX : usual.words[i]);
    }
}

static void add_setting(struct schedule *schedule, struct line line, bool factory)
{
    for (size_t i = 0; i < schedule->setting_count; i++)
        if (line_equal(schedule->settings[i].line, line))
            return;
    if (schedule->setting_count < SETTINGS_MAX)
        schedule->settings[schedule->setting_count++] =
            (struct setting){.line = line, .factory = factory};
}

void schedule_init(struct schedule *schedule, const struct catalog *catalog,
                   const struct line *lines, size_t line_count, struct number_set addresses,
                   enum thoroughness thoroughness)
{
    memset(schedule, 0, sizeof *schedule);
    schedule->addresses = addresses;
    schedule->thoroughness = thoroughness;
    choose_likely_addresses(schedule, catalog);
    struct line factory[SETTINGS_MAX];
    size_t factory_count = identify_factory_lines(catalog, factory, SETTINGS_MAX);
    for (size_t f = 0; f < factory_count; f++)
        for (size_t i = 0; i < line_count; i++)
            if (line_equal(factory[f], lines[i]))
                add_setting(schedule, lines[i], true);
    for (size_t i = 0; i < line_count; i++)
        add_setting(schedule, lines[i], false);
    schedule->settings[0].glanced_at = schedule->setting_count == 1 && thoroughness != SCAN_GLANCE;
}

static struct turn glance_at(const struct schedule *schedule, struct setting *setting)
{
    bool likely = setting->factory || schedule->thoroughness == SCAN_GLANCE;
    micros drain = likely ? FACTORY_DRAIN : GLANCE_DRAIN;
    return (struct turn){.setting = setting,
                         .pass = normal_passes[0],
                         .glance = true,
                         .addresses = setting->factory ? schedule->usual : schedule->common,
                         .window = SCAN_WINDOW,
                         .drain = drain,
                         .reach = drain};
}

static struct number_set leftovers_of(const struct schedule *schedule,
                                      const struct setting *setting)
{
    struct number_set left = {0};
    for (size_t i = 0; setting->passes_done > 0 && i < COUNT_OF(left.words); i++)
        left.words[i] =
            schedule->addresses.words[i] & ~(setting->unnamed.words[i] | setting->settled.words[i]);
    return left;
}

/* Function 11h allows for any device that the timeout covers, since silence on it is what
 * clears an address for the input probe. */
static struct turn pass_over(const struct schedule *schedule, struct setting *setting, size_t index)
{
    struct pass pass = pass_at(schedule, index);
    bool quick = schedule->thoroughness == SCAN_QUICK;
    micros window = quick ? QUICK_WINDOW : SCAN_WINDOW;
    return (struct turn){
        .setting = setting,
        .pass = pass,
        .addresses = pass.leftovers ? leftovers_of(schedule, setting) : schedule->addresses,
        .window = window,
        .drain = window,
        .reach = pass.probe == PROBE_SERVER_ID && !quick ? schedule->timeout : window};
}

static micros time_of(struct turn turn)
{
    unsigned count = number_set_count(&turn.addresses);
    return count ? sweep_probe_time(turn.setting->line, turn.pass) * count + turn.reach : 0;
}

/* Lower goes first: settings that answered, then a first pass everywhere, then the rest. */
static int urgency_of(const struct setting *setting)
{
    if (!setting->glanced_at)
        return 0;
    if (setting->answered)
        return 1;
    return 2 + 2 * (setting->passes_done > 0) + !setting->factory;
}

static micros time_to_make_up(const struct schedule *schedule, struct setting *setting)
{
    micros planned = 0;
    for (size_t i = 0; i < setting->passes_done; i++)
        planned += time_of(pass_over(schedule, setting, i));
    for (size_t later = setting->passes_done + 1; later < schedule_pass_count(schedule); later++)
        planned += time_of(pass_over(schedule, setting, later)); /* those can still be cut */
    micros over = setting->time_spent - planned;
    return schedule->setting_count == 1 && over < CROWDED ? over - SPARE_ALLOWANCE : 0;
}

/* From the top, since high addresses are the least used. */
static void cut_short(struct turn *turn, micros saving)
{
    for (unsigned address = ADDRESS_MAX; address > 0 && saving > 0; address--) {
        if (number_set_has(&turn->addresses, address))
            saving -= sweep_probe_time(turn->setting->line, turn->pass);
        number_set_remove(&turn->addresses, address);
    }
}

bool schedule_next(struct schedule *schedule, struct turn *turn)
{
    size_t pass_count = schedule_pass_count(schedule);
    struct setting *best = NULL;
    for (struct setting *each = schedule->settings;
         each < schedule->settings + schedule->setting_count; each++) {
        if ((!each->glanced_at || each->passes_done < pass_count) &&
            (!best || urgency_of(each) < urgency_of(best)))
            best = each;
    }
    if (!best)
        return false;
    *turn =
        best->glanced_at ? pass_over(schedule, best, best->passes_done) : glance_at(schedule, best);
    if (turn->pass.spare)
        cut_short(turn, time_to_make_up(schedule, best));
    return true;
}

void schedule_finish(struct turn *turn)
{
    turn->setting->passes_done += !turn->glance;
    turn->setting->glanced_at = true;
}

micros schedule_time_left(const struct schedule *schedule)
{
    micros left = 0;
    for (size_t i = 0; i < schedule->setting_count; i++) {
        struct setting setting = {.line = schedule->settings[i].line,
                                  .factory = schedule->settings[i].factory};
        if (!schedule->settings[i].glanced_at)
            left += time_of(glance_at(schedule, &setting));
        for (size_t pass = schedule->settings[i].passes_done; pass < schedule_pass_count(schedule);
             pass++)
            left += time_of(pass_over(schedule, &setting, pass));
    }
    return left;
}
