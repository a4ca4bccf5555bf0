/* Failures travel upward as values: what kind, what happened, and what to try next. */
#pragma once

#include "base/base.h"

enum error_kind {
    ERROR_NONE,
    ERROR_TIMEOUT,     /* silence */
    ERROR_GARBAGE,     /* bytes, but no valid reply */
    ERROR_EXCEPTION,   /* the device answered with a Modbus exception */
    ERROR_DEVICE,      /* it answered, but reported failure or holds another value than was set */
    ERROR_UNCONFIRMED, /* a command or write was sent and its outcome is unknown */
    ERROR_NOT_FOUND,   /* no device, or no definition that fits it */
    ERROR_CANCELLED,   /* the user or a signal ended it */
    ERROR_INPUT,       /* bad usage, value or file content; nothing was changed */
    ERROR_GUARD,       /* stopped by the guard; nothing was sent */
    ERROR_PORT,        /* the port cannot be used */
    ERROR_SYSTEM,      /* a file cannot be written, or memory ran out */
};

#define ERROR_TEXT_SIZE 512

struct error {
    enum error_kind kind;
    uint8_t exception; /* the Modbus exception code, for ERROR_EXCEPTION */
    char message[ERROR_TEXT_SIZE];
    char advice[ERROR_TEXT_SIZE]; /* the next step; may be empty */
};

/* Control characters in the arguments are replaced, so a message is always safe to print. */
void error_set(struct error *error, enum error_kind kind, const char *format, ...)
    PRINTF_LIKE(3, 4);
void error_set_advice(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);
void error_set_prefix(struct error *error, const char *format, ...) PRINTF_LIKE(2, 3);

/* These yield false, so that a function can end in `return FAIL(...)`. They are macros so that
 * the compiler and the analyser can see that. */
#define FAIL(error, ...) (error_set(error, __VA_ARGS__), false)
#define ADVISE(error, ...) (error_set_advice(error, __VA_ARGS__), false)
/* Puts "CONTEXT: " before the message of a failure that came from below. */
#define FAIL_IN(error, ...) (error_set_prefix(error, __VA_ARGS__), false)
#define FAIL_NO_MEMORY(error) FAIL(error, ERROR_SYSTEM, "out of memory")
