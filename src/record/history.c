#include "record/history.h"

#include "base/text.h"

#include <math.h>
#include <string.h>

void history_clear(struct history *history)
{
    history->count = history->next = 0;
    history->has_extremes = false;
}

struct history_sample history_at(const struct history *history, size_t index)
{
    return history->samples[(history->next + HISTORY_SIZE - history->count + index) % HISTORY_SIZE];
}

static void push(struct history *history, micros time, double value)
{
    history->samples[history->next] = (struct history_sample){time, value};
    history->next = (history->next + 1) % HISTORY_SIZE;
    history->count += history->count < HISTORY_SIZE;
}

void history_add(struct history *history, const struct reading *reading, micros now,
                 micros longest_step)
{
    if (reading->quality != QUALITY_GOOD ||
        (reading->kind != VALUE_NUMBER && reading->kind != VALUE_BOOL)) {
        if (history->count > 0)
            push(history, now, NAN);
        return;
    }
    if (strcmp(history->unit, reading->unit) != 0)
        history_clear(history);
    text_copy(history->unit, sizeof history->unit, reading->unit);
    if (history->count > 0) {
        micros last = history_at(history, history->count - 1).time;
        if (reading->time <= last)
            return;
        if (reading->time - last > longest_step)
            push(history, last, NAN);
    }
    double value = (double)reading->value;
    push(history, reading->time, value);
    history->low = history->has_extremes ? fmin(history->low, value) : value;
    history->high = history->has_extremes ? fmax(history->high, value) : value;
    history->has_extremes = true;
}
