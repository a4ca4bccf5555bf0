/* Values over time. A gap in the data stays a gap. */
#pragma once

#include "screens/widgets/draw.h"

/* In order of time. */
struct series {
    const void *source;
    size_t count;
    /* NAN marks a gap. */
    double (*value_at)(const void *source, size_t index, micros *time);
};

struct plot {
    struct series series;
    micros from;
    micros to;
    double marks[2]; /* levels to draw a line at; NAN for none */
};

/* With both axes. Time is labelled as the distance from `to`. */
void plot_draw(struct rect area, const struct plot *plot);
/* The latest values, one a column. */
void plot_sparkline(struct rect area, int row, int column, int width, struct series series);
