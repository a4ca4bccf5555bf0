#include "bus/discovery/survey.h"

#include "modbus/garbage.h"

#define SLICE MILLISECONDS(100)
/* Once a master is understood, listening goes on for as long as it asks new addresses. */
#define MASTER_PATIENCE MILLISECONDS(2200)
#define BURSTS_TO_JUDGE 3

void survey_common_lines(struct line lines[COMMON_LINE_COUNT])
{
    static const uint32_t rates[] = {9600, 19200, 38400, 4800, 115200, 57600, 2400, 1200};
    for (size_t i = 0; i < COMMON_LINE_COUNT; i++)
        lines[i] = (struct line){rates[i % COUNT_OF(rates)], (enum parity)(i / COUNT_OF(rates)), 1};
}

void survey_start(struct survey *survey, struct line first, micros patience)
{
    struct line common[COMMON_LINE_COUNT];
    survey_common_lines(common);
    *survey = (struct survey){.lines = {first}, .line_count = 1, .patience = patience};
    for (size_t i = 0; i < COMMON_LINE_COUNT; i++)
        survey->line_count =
            line_list_add(survey->lines, survey->line_count, COUNT_OF(survey->lines), common[i]);
}

static void note_frame(struct survey *survey, const struct heard *heard)
{
    uint8_t address = heard->frame.bytes[0];
    bool is_request = heard->kind == PIECE_REQUEST;
    struct number_set *set = is_request ? &survey->asked : &survey->answering;
    /* A lone reply may be the last word to whoever had the port before us. */
    if (is_request || ++survey->frames > 1) {
        survey->result = SURVEY_MASTER;
        survey->line = survey->lines[survey->current];
    }
    if (survey->result == SURVEY_MASTER && !number_set_has(set, address))
        survey->until = heard->time + MASTER_PATIENCE;
    if (is_request)
        survey->sample = heard->frame;
    number_set_add(set, address);
}

static void note_noise(struct survey *survey, const struct frame *noise)
{
    if (survey->result == SURVEY_MASTER)
        return;
    enum garbage garbage = garbage_classify(noise);
    survey->suspicious |= garbage != GARBAGE_STRAY || survey->bursts > 0;
    survey->bursts++;
    bool readable = garbage == GARBAGE_NMEA || garbage == GARBAGE_TEXT;
    if (readable || (survey->current == 0 && noise->length > survey->sample.length))
        survey->sample = *noise;
    if (readable) {
        survey->result = garbage == GARBAGE_NMEA ? SURVEY_NMEA : SURVEY_TEXT;
        survey->line = survey->lines[survey->current];
    }
}

/* Bytes that make no sense here may make sense at other settings. A setting at which nothing at
 * all is heard ends the search, since a talker is heard at every one. */
static void move_on(struct survey *survey, bool fixed_line)
{
    survey->done = true;
    if (survey->result != SURVEY_QUIET || !survey->suspicious)
        return;
    survey->current++;
    if (survey->bursts == 0 || fixed_line || survey->current == survey->line_count) {
        survey->result = SURVEY_NOISE;
        survey->line = survey->lines[0];
        return;
    }
    survey->done = false;
    survey->until = 0;
    survey->bursts = survey->frames = 0;
    survey->answering = (struct number_set){0};
}

bool survey_step(struct survey *survey, struct bus *bus, struct error *error)
{
    struct master *master = &bus->master;
    if (survey->until == 0) {
        if (!master_set_line(master, survey->lines[survey->current], error))
            return false;
        survey->until = bus_now(bus) + (survey->current ? SURVEY_TIME : survey->patience);
    }
    struct heard heard;
    master->awaited.request = NULL;
    if (!master_hear(master, LESSER(survey->until, bus_now(bus) + SLICE), &heard, error))
        return false;
    if (heard.kind == PIECE_REQUEST || heard.kind == PIECE_REPLY)
        note_frame(survey, &heard);
    else if (heard.kind == PIECE_NOISE)
        note_noise(survey, &heard.frame);
    bool judged = survey->result == SURVEY_QUIET
                      ? survey->bursts >= BURSTS_TO_JUDGE && survey->frames == 0
                      : survey->result != SURVEY_MASTER;
    if (judged || bus_now(bus) >= survey->until)
        move_on(survey, master->link->fixed_line);
    bus->listened = true;
    return true;
}
