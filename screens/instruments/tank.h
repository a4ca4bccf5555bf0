/* A tank seen from the side, with labelled heights. Distances are measured down from the sensor. */
#pragma once

#include "screens/widgets/draw.h"

#define TANK_MARKS_MAX 16
#define TANK_PICTURE_WIDTH 38

struct tank_mark {
    double distance;
    const char *symbol; /* drawn inside the tank; may be "" */
    enum role role;
    char label[48];
    int row; /* set by tank_draw() */
};

struct tank {
    double height;
    double blocking;
    double surface; /* negative: not known */
    const char *unit;
    struct tank_mark marks[TANK_MARKS_MAX];
    size_t mark_count;
};

void tank_mark(struct tank *tank, double distance, const char *symbol, enum role role,
               const char *format, ...) PRINTF_LIKE(5, 6);
void tank_draw(struct rect area, struct tank *tank);
