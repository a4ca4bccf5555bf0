#include "screens/widgets/plot.h"

#include <math.h>

#define AXIS_WIDTH 10

struct range {
    double low;
    double high;
};

static void widen(struct range *range, double value)
{
    range->low = fmin(range->low, value); /* fmin and fmax pass over NAN */
    range->high = fmax(range->high, value);
}

static struct range range_of(struct series series, size_t first, micros from)
{
    struct range range = {NAN, NAN};
    for (size_t i = first; i < series.count; i++) {
        micros time;
        double value = series.value_at(series.source, i, &time);
        if (time >= from)
            widen(&range, value);
    }
    return range;
}

static double share_of(struct range range, double value)
{
    return range.high > range.low ? (value - range.low) / (range.high - range.low) : 0.5;
}

void plot_sparkline(struct rect area, int row, int column, int width, struct series series)
{
    static const char *const levels[] = {"▁", "▂", "▃", "▄", "▅", "▆", "▇"};
    const size_t top_level = COUNT_OF(levels) - 1;
    size_t shown = LESSER(series.count, (size_t)GREATER(width, 0));
    size_t first = series.count - shown;
    struct range range = range_of(series, first, 0);
    for (size_t i = 0; i < shown; i++) {
        micros time;
        double value = series.value_at(series.source, first + i, &time);
        if (isfinite(share_of(range, value)) && !isnan(value))
            draw_text(area, row, column + width - (int)(shown - i), ROLE_ACCENT, "%s",
                      levels[lround(share_of(range, value) * (double)top_level)]);
    }
}

static int row_of(struct rect canvas, struct range range, double value)
{
    double share = share_of(range, value);
    return isfinite(share) ? (int)lround((1 - share) * (canvas.rows - 1)) : 0;
}

static void draw_segment(struct rect canvas, int from_row, int from_column, int row, int column)
{
    int steps = GREATER(column - from_column, GREATER(row - from_row, from_row - row));
    for (int step = 1; step < steps; step++)
        draw_text(canvas, from_row + (row - from_row) * step / steps,
                  from_column + (column - from_column) * step / steps, ROLE_ACCENT, "·");
}

static void draw_curve(struct rect canvas, const struct plot *plot, struct range range)
{
    /* The joins go first, so that the samples stand on top of them. */
    for (int samples = 0; samples <= 1; samples++) {
        int last_row = -1;
        int last_column = 0;
        for (size_t i = 0; i < plot->series.count; i++) {
            micros time;
            double value = plot->series.value_at(plot->series.source, i, &time);
            int row = isnan(value) || time < plot->from ? -1 : row_of(canvas, range, value);
            int column = (int)((time - plot->from) * (canvas.columns - 1) /
                               GREATER(plot->to - plot->from, 1));
            if (row >= 0 && samples)
                draw_text(canvas, row, column, ROLE_KEY, "•");
            else if (row >= 0 && last_row >= 0)
                draw_segment(canvas, last_row, last_column, row, column);
            last_row = row;
            last_column = column;
        }
    }
}

/* Widens the range to round numbers, and returns the step between its labels. */
static double round_off(struct range *range, int rows)
{
    static const double factors[] = {1, 2, 5, 10};
    double span =
        range->high > range->low ? range->high - range->low : fmax(fabs(range->low) / 10, 1);
    double rough = span / GREATER(rows / 4, 1);
    double step = pow(10, floor(log10(rough)));
    size_t i = 0;
    while (i + 1 < COUNT_OF(factors) && factors[i] * step < rough)
        i++;
    step *= factors[i];
    *range = (struct range){step * floor(range->low / step), step * ceil(range->high / step)};
    if (range->high <= range->low)
        *range = (struct range){range->low - step, range->high + step};
    return step;
}

static void draw_axes(struct rect area, struct rect canvas, const struct plot *plot,
                      struct range range, double step)
{
    for (int row = 0; row < canvas.rows; row++)
        draw_text(area, row, AXIS_WIDTH - 1, ROLE_DIM, "│");
    for (int tick = 0; tick < canvas.rows && range.low + tick * step <= range.high + step / 2;
         tick++) {
        double level = range.low + tick * step;
        draw_right(area, row_of(canvas, range, level), AXIS_WIDTH, ROLE_PLAIN, "%.7g┤",
                   fabs(level) < step / 2 ? 0 : level);
    }
    draw_text(area, canvas.rows, AXIS_WIDTH - 1, ROLE_DIM, "└");
    draw_repeated(area, canvas.rows, AXIS_WIDTH, canvas.columns, ROLE_DIM, "─");
    for (int half = 0; half < 2; half++) {
        double seconds = (double)(plot->to - plot->from) / SECONDS(1) / (half + 1);
        draw_text(area, canvas.rows + 1, AXIS_WIDTH - 1 + half * (canvas.columns / 2 - 2),
                  ROLE_PLAIN, seconds < 120 ? "-%.0f s" : "-%.3g min",
                  seconds < 120 ? seconds : seconds / 60);
    }
    draw_right(area, canvas.rows + 1, area.columns, ROLE_PLAIN, "0");
}

void plot_draw(struct rect area, const struct plot *plot)
{
    struct rect canvas = rect_part(area, 0, AXIS_WIDTH, -2, 0);
    struct range range = range_of(plot->series, 0, plot->from);
    if (isnan(range.low) || canvas.rows < 2) {
        draw_text(area, 0, 0, ROLE_DIM, "No good value in this time.");
        return;
    }
    for (size_t i = 0; i < COUNT_OF(plot->marks); i++)
        widen(&range, plot->marks[i]);
    double step = round_off(&range, canvas.rows);
    draw_axes(area, canvas, plot, range, step);
    for (size_t i = 0; i < COUNT_OF(plot->marks); i++)
        if (!isnan(plot->marks[i]))
            draw_repeated(canvas, row_of(canvas, range, plot->marks[i]), 0, canvas.columns,
                          ROLE_WARNING, "┄");
    draw_curve(canvas, plot, range);
}
