/* RTU frames, and how long one is, told from its first bytes. */
#pragma once

#include "modbus/pdu.h"

#define FRAME_MAX 256

struct frame {
    size_t length;
    uint8_t bytes[FRAME_MAX];
};

struct frame frame_build(uint8_t address, const struct pdu *pdu);
struct pdu frame_pdu(const struct frame *frame);
bool frame_is_exception(const struct frame *frame);

/* Both return the length of the frame that starts at `bytes`, or 0 if none can. While its header
 * is incomplete they return a lower bound, which is more than `available`. */
size_t frame_reply_length(const uint8_t *bytes, size_t available);
size_t frame_request_length(const uint8_t *bytes, size_t available);

/* Whether bytes that have the shape of a reply, as far as they go, answer `request`. The address
 * is not compared. With `any_count`, a read may return another number of registers. */
bool frame_answers(const uint8_t *bytes, size_t available, const struct frame *request,
                   bool any_count);
