/* What a scan has learnt about the line itself, each with its evidence and a remedy. */
#pragma once

#include "bus/discovery/discovery.h"

#define FINDINGS_MAX 24

struct finding {
    const char *id; /* stable, for scripts */
    bool serious;   /* the bus does not work until it is mended */
    uint8_t address;
    char evidence[ERROR_TEXT_SIZE];
    char remedy[ERROR_TEXT_SIZE];
};

struct diagnosis {
    struct finding findings[FINDINGS_MAX];
    size_t count;
};

/* Adds the findings that `diagnosis` does not have yet. */
void diagnosis_update(struct diagnosis *diagnosis, const struct discovery *discovery);
/* Adds what to try when no device turned up and no finding explains that. */
void diagnosis_explain_nothing(struct diagnosis *diagnosis, const struct discovery *discovery);
/* Does nothing if that finding is there already. */
void diagnosis_add(struct diagnosis *diagnosis, const char *id, uint8_t address, bool serious,
                   const char *remedy, const char *evidence, ...) PRINTF_LIKE(6, 7);
bool diagnosis_is_serious(const struct diagnosis *diagnosis);
