/* A guided workflow: a state machine with no user interface. Its driver calls flow_advance() while
 * it is working and due, and flow_answer() while it is asking. */
#pragma once

#include "bus/bus.h"
#include "device/reading.h"

#define FLOW_TEXT_SIZE 2048
#define FLOW_CHOICES_MAX 12
#define FLOW_RESULTS_MAX 16
#define FLOW_PARAMETERS_MAX 2
#define FLOW_NO_LIMIT 1e6L /* for a parameter whose limit only the device knows */

enum flow_state { FLOW_WORKING, FLOW_ASKING, FLOW_OVER };

enum question_kind {
    QUESTION_ACTION, /* what to do next: each choice has its key */
    QUESTION_LIST,   /* one of several values */
    QUESTION_TEXT,
    QUESTION_CONSENT, /* yes or no to a change; --yes answers it */
    QUESTION_DANGER,  /* the same for a destructive step, which a script cannot answer */
};

struct flow_choice {
    const char *word;
    char letter; /* also accepted; may be 0 */
    const char *label;
    const char *plain; /* "yes" or "no", where a person may answer so instead; or NULL */
};

struct question {
    enum question_kind kind;
    char text[FLOW_TEXT_SIZE];
    char preset[READING_TEXT_SIZE];               /* what an empty answer means, if anything */
    char problem[2 * ERROR_TEXT_SIZE];            /* with the last answer */
    struct flow_choice choices[FLOW_CHOICES_MAX]; /* for an action, the first is the usual one */
    size_t choice_count;
};

/* A number that is given on the command line, or else asked for. */
struct flow_parameter {
    const char *name;
    const char *question;
    const char *preset; /* "": optional without a default; NULL: required */
    number min;
    number max;
    bool whole; /* otherwise a unit may follow */
};

struct flow_options {
    const char *const *arguments;
    size_t argument_count;
    bool clear;
    bool attended;  /* a person answers, so a bad answer can be asked again */
    bool introduce; /* ask before starting, and for every parameter */
    /* Saves the device's settings, and tells where. */
    bool (*save_settings)(struct bus *bus, struct device *device, char *path, size_t size,
                          struct error *error);
};

struct flow;

/* Returning false ends the flow with flow->error, by way of its clean-up. */
typedef bool flow_step(struct flow *flow);

struct flow_kind {
    const char *device; /* the id of its definition */
    const char *name;
    const char *label;
    const char *usage;
    const char *plan; /* what it will change */
    bool changes;
    bool takes_settings; /* as POINT=VALUE arguments, or by questions where "<" goes back */
    bool offers_clear;
    struct flow_parameter parameters[FLOW_PARAMETERS_MAX];
    size_t size; /* of the struct that starts with the flow */
    flow_step *start;
    void (*clean_up)(struct flow *flow); /* runs however the flow ends; optional */
};

struct flow {
    const struct flow_kind *kind;
    struct bus *bus;
    struct device *device;
    struct flow_options options;
    enum flow_state state;
    micros due;
    micros started; /* of the present phase, for showing the time that it takes */
    char status[ERROR_TEXT_SIZE];
    struct question question;
    unsigned question_count;
    char answer[READING_TEXT_SIZE];
    bool leaving;
    const char *declined; /* says that the user ended it without its result, which is no error */

    char typed[FLOW_PARAMETERS_MAX][NUMBER_TEXT_SIZE];
    number values[FLOW_PARAMETERS_MAX];
    size_t parameter_count; /* settled so far */
    struct reading results[FLOW_RESULTS_MAX];
    size_t result_count;
    struct error error; /* ERROR_NONE once it is over: it succeeded */
    flow_step *next;
    bool begun;
    uint64_t changes_before;
    unsigned misses;
    micros missed_since;
};

/* Needs no bus. */
bool flow_check_arguments(const struct flow_kind *kind, const struct flow_options *options,
                          struct error *error);
/* Sends nothing yet. The arguments must outlive the flow. NULL on failure. */
struct flow *flow_create(const struct flow_kind *kind, struct bus *bus, struct device *device,
                         const struct flow_options *options, struct error *error);
/* Once it is over. */
void flow_destroy(struct flow *flow);

/* One step; it may block on the bus. */
void flow_advance(struct flow *flow);
/* These two do not block, so the step that takes a value must leave the bus alone. A bad answer
 * leaves the flow asking, with a problem. */
void flow_answer(struct flow *flow, const char *answer);
void flow_leave(struct flow *flow);

/* For the steps. Each yields true, so that a step can end in `return flow_...`. */
bool flow_go(struct flow *flow, flow_step *next);
bool flow_wait(struct flow *flow, micros time, flow_step *next);
bool flow_ask(struct flow *flow, enum question_kind kind, flow_step *next, const char *format, ...)
    PRINTF_LIKE(4, 5);
bool flow_done(struct flow *flow);
/* After a step has failed: if it refused what a person typed for the parameters, asks for
 * them again and starts anew. Otherwise false. */
bool flow_ask_again(struct flow *flow);

void flow_add_choice(struct flow *flow, const char *word, char letter, const char *label);
/* Lets a person answer "yes" for the first choice and "no" for the second. */
void flow_accept_yes_and_no(struct flow *flow);
void flow_say(struct flow *flow, const char *format, ...) PRINTF_LIKE(2, 3);
void flow_add_result(struct flow *flow, struct reading reading);
/* Adds the device's points of these names, which are separated by spaces. */
void flow_add_points(struct flow *flow, const char *names);
/* Runs the definition's action of this name. `answer` may be NULL. */
bool flow_act(struct flow *flow, const char *name, uint16_t value, uint16_t *answer);
/* For repeated reads: fails only when they have for a while. `*read` tells whether this one
 * succeeded. */
bool flow_sample(struct flow *flow, const char *names, bool *read);
micros flow_elapsed(const struct flow *flow);
