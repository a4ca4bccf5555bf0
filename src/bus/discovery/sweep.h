/* One pass of one probe over the addresses of one line setting. It listens only for the start of
 * a prompt reply before it moves on, and credits a late reply to the address in it. */
#pragma once

#include "bus/bus.h"

enum probe { PROBE_SERVER_ID, PROBE_PING, PROBE_HOLDING, PROBE_INPUT, PROBE_COUNT };

struct pass {
    enum probe probe;
    micros listen;
    unsigned listen_characters; /* beyond the frame gap; on a slow line these outlast `listen` */
    micros silence;             /* before each probe */
    bool leftovers;             /* only for the addresses whose silence is in doubt */
    bool spare;                 /* cut short when the line has taken long already */
};

/* What is known about one line setting. */
struct setting {
    struct line line;
    struct number_set settled; /* found or garbled: not probed again */
    struct number_set garbled;
    struct number_set unnamed; /* silent when asked for its name, with no garbage to explain it */
    uint8_t probes[ADDRESS_MAX + 1];
    bool factory;
    bool answered;
    bool glanced_at;
    size_t passes_done;
    micros time_spent;
};

struct sweep_address {
    micros probed_at; /* the end of the last probe; 0 if none in this pass */
    micros delay;     /* from the probe to its reply, or to the last garbage after it */
    micros doubt;     /* the reply's delay if it was to an earlier probe; 0 if it cannot be */
    enum probe answered;
    uint8_t repeats;
    uint8_t false_alarms;
    bool tainted; /* garbage followed its last probe */
};

/* When the last two probes of one kind ended, in whichever pass; 0 for never. */
struct probe_times {
    micros last;
    micros before;
};

/* When the reply that was garbled is due again, whichever of the replayed probes it answers. */
struct lull {
    micros from;
    micros until; /* 0 if none is due */
};

struct sweep {
    struct bus *bus;
    struct setting *setting;
    struct pass pass;
    micros window; /* the longest latency that is waited for before other requests */
    micros reach;  /* the longest at which garbage may be a probe's reply */
    struct number_set todo;
    struct number_set again;    /* probed shortly before garbage */
    struct number_set suspects; /* garbage seems to follow these */
    struct number_set replied;  /* for the owner to look into and strike */
    struct sweep_address addresses[ADDRESS_MAX + 1];
    struct probe_times asked[ADDRESS_MAX + 1][PROBE_COUNT];
    struct lull lull;
    uint8_t last_address;
    micros last_probe_at;
    uint64_t probe_count; /* these counts run on across passes */
    uint64_t stray_count;
    uint64_t garbage_count;
    struct frame garbage; /* the latest */
    struct tap tap;
};

void sweep_start(struct sweep *sweep, struct bus *bus, struct setting *setting, struct pass pass,
                 struct number_set addresses, micros window, micros reach);
/* While the tap is on, the sweep also takes note of what arrives during other requests. */
void sweep_set_tap(struct sweep *sweep, bool on);

/* Sends the next probe; `*sent` is false if none is left. */
bool sweep_probe_next(struct sweep *sweep, bool *sent, struct error *error);
/* Listens until a reply with this latency to the last probe would have come. */
bool sweep_wait(struct sweep *sweep, micros latency, struct error *error);
/* The same, for the window. */
bool sweep_drain(struct sweep *sweep, struct error *error);
/* At the end of a pass: notes which addresses are surely silent on this probe. */
void sweep_conclude(struct sweep *sweep);

/* The first member, or 0. */
uint8_t sweep_first_of(const struct number_set *set);
struct pdu sweep_probe_pdu(enum probe probe);
micros sweep_probe_time(struct line line, struct pass pass);

struct hearing {
    unsigned replies;
    struct frame noise; /* the longest run */
    micros noise_delay;
};

/* One probe on an otherwise quiet line, heard out for `listen`. */
bool sweep_probe_alone(struct sweep *sweep, uint8_t address, micros listen, struct hearing *hearing,
                       struct error *error);
