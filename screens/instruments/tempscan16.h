#pragma once

#include "screens/instruments/instrument.h"

/* As show_value(), with SHORT or OPEN for a fault. */
int tempscan16_show_channel(struct rect area, int row, int column, const struct reading *reading);
