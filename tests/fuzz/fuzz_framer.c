/* The first byte says how the framer waits, the first run is the request, and the rest is heard. */
#include "modbus/crc.h"
#include "modbus/framer.h"
#include "tests/fuzz/support.h"

static void check_piece(struct piece piece, const uint8_t *bytes, const struct awaited *awaited)
{
    const struct frame *request = awaited->request;
    assert(piece.length > 0 && piece.length <= FRAME_MAX);
    if (piece.kind == PIECE_NOISE)
        return;
    assert(crc_valid(bytes, piece.length));
    if (piece.kind == PIECE_ECHO)
        assert(request && piece.length == request->length &&
               memcmp(bytes, request->bytes, piece.length) == 0);
    if (piece.kind == PIECE_ANSWER)
        assert(request && (bytes[0] == request->bytes[0] || bytes[0] == awaited->also_from) &&
               (bytes[1] | EXCEPTION_FLAG) == (request->bytes[1] | EXCEPTION_FLAG));
}

static void cut_up(const uint8_t *line, size_t count, const struct awaited *awaited,
                   enum patience patience)
{
    uint8_t *bytes = malloc(count); /* of the exact size, so that a read past the end is caught */
    assert(bytes);
    memcpy(bytes, line, count);
    for (size_t at = 0; at < count;) {
        struct piece piece = framer_next(bytes + at, count - at, awaited, patience);
        if (piece.kind == PIECE_NONE) {
            assert(patience != PATIENCE_NONE);
            break;
        }
        assert(piece.length <= count - at);
        check_piece(piece, bytes + at, awaited);
        at += piece.length;
    }
    free(bytes);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    uint8_t line[3 * FRAME_MAX];
    struct frame request = {0};
    size_t count = 0;
    if (size-- == 0)
        return 0;
    uint8_t mode = *data++;
    request.length = take_run(&data, &size, request.bytes);
    bool asked = request.length >= 4 && crc_valid(request.bytes, request.length);
    struct awaited awaited = {.request = asked ? &request : NULL,
                              .also_from = mode >> 4,
                              .any_count = mode & 1,
                              .guess = mode & 2 ? ECHO_FIRST : ANSWER_FIRST};
    while (size > 0 && count + RUN_MAX <= sizeof line)
        count += take_run(&data, &size, line + count);
    for (enum patience patience = PATIENCE_FULL; count > 0 && patience <= PATIENCE_NONE; patience++)
        cut_up(line, count, &awaited, patience);
    return 0;
}
