/* Bytes through a listening master and the conversation. The first picks the definition that is
 * assumed, and the pause between runs. */
#include "record/conversation.h"
#include "tests/fuzz/support.h"

struct replay {
    struct link link;
    const uint8_t *data;
    size_t size;
    uint8_t run[RUN_MAX];
    size_t unread; /* of the run */
    micros pause;
    micros next_run;
    micros now;
    size_t delivered;
    size_t explained;
};

static bool configure(struct link *link, struct line line, struct error *error)
{
    (void)link, (void)line, (void)error;
    return true;
}

static bool never_write(struct link *link, const uint8_t *bytes, size_t count, struct error *error)
{
    (void)link, (void)bytes, (void)count, (void)error;
    abort();
}

static void sleep_until(struct link *link, micros deadline)
{
    struct replay *replay = (struct replay *)link;
    replay->now = GREATER(replay->now, deadline);
}

static bool read_run(struct link *link, uint8_t *bytes, size_t capacity, micros deadline,
                     size_t *count, struct error *error)
{
    struct replay *replay = (struct replay *)link;
    (void)error;
    while (replay->unread == 0 && replay->size > 0 && replay->next_run <= deadline) {
        sleep_until(link, replay->next_run);
        replay->next_run = replay->now + replay->pause;
        replay->unread = take_run(&replay->data, &replay->size, replay->run);
    }
    *count = LESSER(capacity, replay->unread);
    memcpy(bytes, replay->run, *count);
    replay->unread -= *count;
    memmove(replay->run, replay->run + *count, replay->unread);
    replay->delivered += *count;
    if (*count == 0)
        sleep_until(link, deadline);
    return true;
}

static micros now(struct link *link)
{
    return ((struct replay *)link)->now;
}

static void close_nothing(struct link *link)
{
    (void)link;
}

static void take_remark(void *context, const struct remark *remark)
{
    ((struct replay *)context)->explained += remark->frame.length;
    expect_harmless(remark->meaning);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    static const struct link_operations operations = {.configure = configure,
                                                      .write = never_write,
                                                      .read = read_run,
                                                      .now = now,
                                                      .sleep_until = sleep_until,
                                                      .close = close_nothing};
    const struct catalog *catalog = builtin_catalog();
    struct error error;
    if (size == 0)
        return 0;
    struct replay replay = {.link = {.operations = &operations},
                            .data = data + 1,
                            .size = size - 1,
                            .pause = MILLISECONDS(1 + 10 * (data[0] >> 4)),
                            .now = SECONDS(1)};
    struct bus *bus =
        bus_create(&replay.link, DEFAULT_LINE, catalog, &(struct bus_options){0}, &error);
    assert(bus);
    struct conversation conversation = {.bus = bus,
                                        .assumed = catalog->defs[data[0] % catalog->count],
                                        .tell = take_remark,
                                        .context = &replay};
    conversation_start(&conversation);
    while (replay.size > 0 || replay.unread > 0)
        bus_pause(bus, replay.now + SECONDS(1));
    bus_pause(bus, replay.now + SECONDS(2));
    assert(replay.explained == replay.delivered); /* no byte is lost, and none shown twice */
    conversation_stop(&conversation);
    bus_destroy(bus);
    return 0;
}
