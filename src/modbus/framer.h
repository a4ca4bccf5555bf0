/* Cuts received bytes into frames by header, length and CRC. Silence is no guide: USB adapters
 * deliver in batches, and an unbiased line adds bytes on both sides of a frame. */
#pragma once

#include "modbus/frame.h"

enum piece_kind {
    PIECE_NONE,    /* nothing can be told yet */
    PIECE_ANSWER,  /* the reply that is awaited */
    PIECE_REPLY,   /* another valid reply: late, or from somebody else */
    PIECE_REQUEST, /* a valid request that is not ours */
    PIECE_ECHO,    /* our own request, returned by the adapter */
    PIECE_NOISE,   /* bytes outside any frame */
};

struct piece {
    enum piece_kind kind;
    size_t length;
};

/* What a copy of the request is taken for. */
enum echo_guess { ECHO_FIRST, ANSWER_FIRST };

struct awaited {
    const struct frame *request; /* NULL when only listening */
    uint8_t also_from;           /* a second address that may answer, or 0 */
    bool any_count;
    enum echo_guess guess;
};

/* How long an incomplete frame may hold up what follows it. */
enum patience {
    PATIENCE_FULL,   /* bytes are flowing: any frame may still be completed */
    PATIENCE_ANSWER, /* the line has paused: only the awaited frame may */
    PATIENCE_NONE,   /* time is up */
};

/* The first piece of `bytes`. */
struct piece framer_next(const uint8_t *bytes, size_t count, const struct awaited *awaited,
                         enum patience patience);
