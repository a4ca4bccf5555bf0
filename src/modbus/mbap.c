#include "modbus/mbap.h"

#include "modbus/crc.h"
#include "modbus/frame.h"

#include <stdlib.h>
#include <string.h>

/* Transaction, protocol and length; the unit that follows is the RTU address. */
#define HEADER_SIZE 6
#define REMEMBERED_REQUESTS 256

struct mbap_link {
    struct link link;
    struct link *stream;
    uint16_t transaction;
    uint8_t asked[REMEMBERED_REQUESTS]; /* the address of each recent transaction */
    uint16_t newest[ADDRESS_MAX + 1];   /* the latest transaction of each address */
    uint8_t received[2 * (HEADER_SIZE + FRAME_MAX)];
    size_t received_count;
    struct frame reply;
    size_t delivered;
};

static struct link *stream_of(struct link *link)
{
    return ((struct mbap_link *)link)->stream;
}

static bool mbap_configure(struct link *link, struct line line, struct error *error)
{
    return stream_of(link)->operations->configure(stream_of(link), line, error);
}

static bool mbap_write(struct link *link, const uint8_t *bytes, size_t count, struct error *error)
{
    struct mbap_link *mbap = (struct mbap_link *)link;
    uint8_t message[HEADER_SIZE + FRAME_MAX] = {0};
    size_t length = count - CRC_SIZE;
    mbap->newest[bytes[0]] = ++mbap->transaction;
    mbap->asked[mbap->transaction % REMEMBERED_REQUESTS] = bytes[0];
    word_put(message, mbap->transaction);
    word_put(message + 4, (uint16_t)length);
    memcpy(message + HEADER_SIZE, bytes, length);
    return mbap->stream->operations->write(mbap->stream, message, HEADER_SIZE + length, error);
}

/* Turns the first whole message into a frame, unless a newer request has overtaken it. */
static bool take_message(struct mbap_link *mbap, bool *taken, struct error *error)
{
    *taken = false;
    if (mbap->received_count < HEADER_SIZE)
        return true;
    size_t length = word_at(mbap->received + 4);
    if (word_at(mbap->received + 2) != 0 || length < 2 || length > FRAME_MAX - CRC_SIZE) {
        error_set(error, ERROR_PORT, "%s does not answer in Modbus TCP", mbap->link.name);
        return ADVISE(error, "If it is a serial server that passes RTU frames, use rtu+tcp://.");
    }
    if (mbap->received_count < HEADER_SIZE + length)
        return true;
    uint16_t transaction = word_at(mbap->received);
    uint8_t unit = mbap->received[HEADER_SIZE];
    uint8_t asked = mbap->asked[transaction % REMEMBERED_REQUESTS];
    if (asked && mbap->newest[asked] == transaction) {
        memcpy(mbap->reply.bytes, mbap->received + HEADER_SIZE, length);
        mbap->reply.bytes[0] = unit == 0 || unit == UINT8_MAX ? asked : unit;
        mbap->reply.length = crc_append(mbap->reply.bytes, length);
        mbap->delivered = 0;
    }
    mbap->received_count -= HEADER_SIZE + length;
    memmove(mbap->received, mbap->received + HEADER_SIZE + length, mbap->received_count);
    *taken = true;
    return true;
}

static bool mbap_read(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                      size_t *count, struct error *error)
{
    struct mbap_link *mbap = (struct mbap_link *)link;
    *count = 0;
    while (mbap->delivered == mbap->reply.length) {
        bool taken;
        size_t arrived = 0;
        if (!take_message(mbap, &taken, error))
            return false;
        if (taken)
            continue;
        if (!mbap->stream->operations->read(mbap->stream, mbap->received + mbap->received_count,
                                            sizeof mbap->received - mbap->received_count, deadline,
                                            &arrived, error))
            return false;
        if (arrived == 0)
            return true;
        mbap->received_count += arrived;
    }
    *count = LESSER(capacity, mbap->reply.length - mbap->delivered);
    memcpy(bytes, mbap->reply.bytes + mbap->delivered, *count);
    mbap->delivered += *count;
    return true;
}

static micros mbap_now(struct link *link)
{
    return stream_of(link)->operations->now(stream_of(link));
}

static void mbap_sleep_until(struct link *link, micros deadline)
{
    stream_of(link)->operations->sleep_until(stream_of(link), deadline);
}

static bool mbap_reopen(struct link *link, struct error *error)
{
    struct mbap_link *mbap = (struct mbap_link *)link;
    mbap->received_count = mbap->delivered = mbap->reply.length = 0;
    return mbap->stream->operations->reopen(mbap->stream, error);
}

static void mbap_close(struct link *link)
{
    stream_of(link)->operations->close(stream_of(link));
    free(link);
}

struct link *mbap_link_wrap(struct link *stream, struct error *error)
{
    static const struct link_operations operations = {
        mbap_configure, mbap_write, mbap_read, mbap_now, mbap_sleep_until, mbap_reopen, mbap_close};
    struct mbap_link *mbap = calloc(1, sizeof *mbap);
    if (!mbap) {
        stream->operations->close(stream);
        (void)FAIL_NO_MEMORY(error);
        return NULL;
    }
    mbap->link = *stream;
    mbap->link.operations = &operations;
    mbap->link.takes_turns = true;
    mbap->stream = stream;
    return &mbap->link;
}
