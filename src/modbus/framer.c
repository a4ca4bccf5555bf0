#include "modbus/framer.h"

#include "modbus/crc.h"

#include <string.h>

static const struct piece undecided = {PIECE_NONE, 0};
static const struct piece no_frame = {PIECE_NOISE, 1};

static struct piece match_echo(const uint8_t *bytes, size_t count, const struct frame *request,
                               enum patience patience)
{
    if (memcmp(bytes, request->bytes, LESSER(count, request->length)) != 0)
        return no_frame;
    if (count >= request->length)
        return (struct piece){PIECE_ECHO, request->length};
    return patience == PATIENCE_NONE ? no_frame : undecided;
}

/* A maker's own function, or a loopback of any length, can only be framed by its CRC. */
static bool length_is_unknown(const struct frame *request)
{
    if (request->bytes[1] == FUNCTION_DIAGNOSTICS)
        return request->length != 8;
    return frame_reply_length(request->bytes, LESSER(request->length, 2U)) == 0 ||
           (request->bytes[1] == FUNCTION_DEVICE_ID && request->bytes[2] != MEI_DEVICE_ID);
}

static struct piece match_by_crc(const uint8_t *bytes, size_t count, enum patience patience)
{
    if (patience == PATIENCE_FULL)
        return undecided;
    for (size_t length = LESSER(count, FRAME_MAX); length >= 4; length--)
        if (crc_valid(bytes, length))
            return (struct piece){PIECE_ANSWER, length};
    return patience == PATIENCE_NONE ? no_frame : undecided;
}

static struct piece match_answer(const uint8_t *bytes, size_t count, const struct awaited *awaited,
                                 enum patience patience)
{
    const struct frame *request = awaited->request;
    bool from_device =
        bytes[0] == request->bytes[0] || (awaited->also_from && bytes[0] == awaited->also_from);
    if (!from_device || !frame_answers(bytes, count, request, awaited->any_count))
        return no_frame;
    if (count > 1 && bytes[1] == request->bytes[1] && length_is_unknown(request))
        return match_by_crc(bytes, count, patience);
    size_t length = frame_reply_length(bytes, count);
    if (length > count)
        return patience == PATIENCE_NONE ? no_frame : undecided;
    return length && crc_valid(bytes, length) ? (struct piece){PIECE_ANSWER, length} : no_frame;
}

static struct piece match_other(const uint8_t *bytes, size_t count, enum patience patience)
{
    size_t as_reply = frame_reply_length(bytes, count);
    size_t as_request = frame_request_length(bytes, count);
    bool may_wait = patience == PATIENCE_FULL;
    bool is_reply = as_reply && as_reply <= count && crc_valid(bytes, as_reply);
    bool is_request = as_request && as_request <= count && crc_valid(bytes, as_request);
    if (is_reply)
        return (struct piece){PIECE_REPLY, as_reply};
    /* A frame whose CRC ends in 00 is also valid without that byte. */
    if (is_request && !(may_wait && as_reply == count + 1))
        return (struct piece){PIECE_REQUEST, as_request};
    return may_wait && (as_reply > count || as_request > count) ? undecided : no_frame;
}

static struct piece match(const uint8_t *bytes, size_t count, const struct awaited *awaited,
                          enum patience patience)
{
    struct piece piece = no_frame;
    if (awaited->request && awaited->guess == ECHO_FIRST)
        piece = match_echo(bytes, count, awaited->request, patience);
    if (awaited->request && piece.kind == PIECE_NOISE)
        piece = match_answer(bytes, count, awaited, patience);
    if (awaited->request && piece.kind == PIECE_NOISE)
        piece = match_echo(bytes, count, awaited->request, patience);
    return piece.kind == PIECE_NOISE ? match_other(bytes, count, patience) : piece;
}

struct piece framer_next(const uint8_t *bytes, size_t count, const struct awaited *awaited,
                         enum patience patience)
{
    for (size_t at = 0; at < count; at++) {
        struct piece piece = match(bytes + at, count - at, awaited, patience);
        bool is_frame = piece.kind != PIECE_NOISE && piece.kind != PIECE_NONE;
        /* Noise is held back until its run ends, so that it is reported in one piece. */
        if (at == FRAME_MAX || (is_frame && at > 0))
            return (struct piece){PIECE_NOISE, at};
        if (piece.kind != PIECE_NOISE)
            return piece;
    }
    return count > 0 && patience == PATIENCE_NONE ? (struct piece){PIECE_NOISE, count} : undecided;
}
