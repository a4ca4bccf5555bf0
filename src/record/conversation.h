/* Follows the traffic of a bus, ours or another master's, and explains each frame. */
#pragma once

#include "bus/bus.h"
#include "record/meaning.h"

enum remark_kind {
    REMARK_REQUEST,
    REMARK_REPLY,
    REMARK_EXCEPTION,
    REMARK_SILENCE,
    REMARK_ECHO,
    REMARK_NOISE
};

struct remark {
    enum remark_kind kind;
    bool foreign;    /* part of another master's conversation */
    uint8_t address; /* 0 if it has none */
    micros wall;
    micros latency; /* of a reply whose request was heard; otherwise negative */
    struct frame frame;
    char meaning[MEANING_SIZE];
};

struct conversation {
    struct bus *bus;
    const struct devicedef *assumed; /* for addresses that the bus does not list; may be NULL */
    void (*tell)(void *context, const struct remark *remark);
    void *context;

    struct tap tap;
    struct device *shadows[ADDRESS_MAX + 1];
    struct frame request;
    micros request_end;
    bool awaits_reply;
    bool foreign;
};

/* Set the first four members, and zero the rest. Another master's exchanges are added to the
 * master's statistics. */
void conversation_start(struct conversation *conversation);
void conversation_stop(struct conversation *conversation);
/* Whether it is a valid frame that crossed the line. */
bool remark_is_frame(const struct remark *remark);
const char *remark_kind_name(enum remark_kind kind);
/* ">", "<", "!" and so on. */
const char *remark_arrow(const struct remark *remark);
