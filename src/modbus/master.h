/* The master's end of the line: it sends one frame when the line is free, and tells what it
 * hears. Transactions and discovery are built on these two steps. */
#pragma once

#include "link/link.h"
#include "modbus/debts.h"
#include "modbus/framer.h"

enum intent {
    INTENT_READ,    /* a value that the user wants; may be repeated */
    INTENT_PROBE,   /* a look at a device of unknown kind; may be repeated */
    INTENT_WRITE,   /* sent once */
    INTENT_COMMAND, /* sent once, even when its function is a read */
};

struct clearance;

struct request {
    uint8_t address;
    struct line line;
    struct pdu pdu;
    enum intent intent;
    micros timeout;        /* from the end of the request to the start of the reply */
    micros straggler_wait; /* how long after the timeout a late reply is waited out */
    micros gap;            /* silence before it, on top of the 3.5 characters */
    unsigned retries;
    bool any_count;    /* the reply may hold another number of registers than was asked for */
    uint8_t also_from; /* a second address that may answer, or 0 */
    /* For the gate: */
    const struct clearance *clearance;
    const char *action_of; /* the id of the definition whose action this is */
    bool forced;
};

static inline bool request_is_change(const struct request *request)
{
    return request->intent == INTENT_WRITE || request->intent == INTENT_COMMAND;
}

/* One piece of what was received. */
struct heard {
    enum piece_kind kind;
    struct frame frame;
    micros time; /* when its last byte arrived */
};

enum traffic_kind { TRAFFIC_SENT, TRAFFIC_HEARD, TRAFFIC_SILENCE };

struct traffic {
    enum traffic_kind kind;
    enum piece_kind piece;     /* for TRAFFIC_HEARD */
    const struct frame *frame; /* for TRAFFIC_SILENCE, the request that got no answer */
    struct line line;
    micros time;
    micros since; /* for TRAFFIC_HEARD: none of it arrived earlier. Noise can be held for long */
};

struct tap {
    void (*observe)(void *context, const struct traffic *traffic);
    void *context;
    struct tap *next;
};

struct address_stats {
    uint64_t requests;
    uint64_t replies; /* exceptions included */
    uint64_t timeouts;
    uint64_t garbled;
    uint64_t exceptions;
    uint64_t surplus;  /* replies beyond those that were asked for */
    micros doubled_at; /* when the request to it last got a second reply */
    uint64_t late;     /* replies that came when nobody waited for them */
    micros latency_total;
    micros latency_worst;
    micros latency_last;
};

void address_stats_add_reply(struct address_stats *stats, bool exception, micros latency);

enum echo { ECHO_UNKNOWN, ECHO_PRESENT, ECHO_ABSENT };

typedef bool request_gate(void *context, const struct request *request, struct error *error);

#define RECENT_REQUESTS 4

struct master {
    struct link *link;
    struct line line;
    request_gate *gate;
    void *gate_context;
    struct tap *taps;
    bool talk_over_others;
    bool may_doze; /* fewer wake-ups are worth a millisecond on each reply */
    /* Whether the user is waiting to leave; may be NULL. A silent read is then given up soon, but
     * a write or command is always heard out. */
    bool (*is_hurried)(const void *context);
    const void *hurry_context;

    bool link_failed;      /* the port is gone, as opposed to refusing a setting */
    uint64_t changes_sent; /* writes and commands that were handed to the link */
    enum echo echo;
    uint64_t stray_bytes;      /* the byte or two that a floating line adds to frames */
    uint64_t foreign_requests; /* another master's */
    micros foreign_request_at;
    micros heard_at; /* the last byte from the line; 0 if none yet */
    struct address_stats stats[ADDRESS_MAX + 1];

    struct debts debts;
    micros sent_until; /* when our last request left the wire */
    struct frame recent[RECENT_REQUESTS];
    bool echo_owed[RECENT_REQUESTS];
    uint64_t sent_count;
    struct awaited awaited;
    bool awaits_change;
    uint8_t buffer[3 * FRAME_MAX];
    size_t buffered;
    micros buffered_since;
};

/* `line` is what the link is set to. */
void master_init(struct master *master, struct link *link, struct line line, request_gate *gate,
                 void *gate_context);
micros master_now(const struct master *master);
void master_add_tap(struct master *master, struct tap *tap);
void master_remove_tap(struct master *master, struct tap *tap);
void master_tell_taps(const struct master *master, struct traffic traffic);

bool master_set_line(struct master *master, struct line line, struct error *error);
/* The longest pause that a USB adapter puts inside a frame at the present line settings. */
micros master_batch_pause(const struct master *master);

bool master_is_hurried(const struct master *master);
/* Whether another master has sent a request in the last few seconds. */
bool master_hears_another(const struct master *master);
/* Whether the gate and the state of the line allow this request now. */
bool master_may_send(const struct master *master, const struct request *request,
                     struct error *error);
/* Asks the gate, waits for the line to be free, and transmits. */
bool master_send(struct master *master, const struct request *request, struct error *error);
const struct frame *master_last_request(const struct master *master);

/* The next piece, or PIECE_NONE at `deadline`. A frame that has begun by then is heard out. */
bool master_hear(struct master *master, micros deadline, struct heard *heard, struct error *error);
/* Lets time pass; the taps still see what arrives. */
bool master_listen(struct master *master, micros deadline, struct error *error);
/* For a port that was opened afresh: it may be another adapter. */
void master_forget_adapter(struct master *master);
