/* The commissioning report: one HTML file that needs nothing else and prints well. */
#pragma once

#include "record/inspection.h"

/* Every device has been inspected. */
bool report_save(const struct site_review *review, const char *path, struct error *error);
