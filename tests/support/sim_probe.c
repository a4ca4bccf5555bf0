#include "tests/support/sim_probe.h"

#include "base/text.h"
#include "modbus/crc.h"
#include "sim/spec.h"

#include <stdlib.h>
#include <string.h>

int probe_setup(void **state)
{
    struct sim *sim = sim_new(1);
    if (!sim)
        return -1;
    sim->frozen = true;
    sim_virtual_link(sim);
    *state = sim;
    return 0;
}

int probe_teardown(void **state)
{
    sim_free(*state);
    return 0;
}

void probe_tune(struct sim *sim, struct line line)
{
    struct link *link = &sim->link.link;
    struct error error;
    assert_true(link->operations->configure(link, line, &error));
}

void *probe_add(struct sim *sim, const char *spec)
{
    struct error error;
    if (!sim_add_from_text(sim, spec, &error))
        fail_msg("%s", error.message);
    struct sim_device *device = sim->devices[sim->device_count - 1];
    probe_tune(sim, device->line);
    return device;
}

void probe_fault(struct sim *sim, const char *fault)
{
    struct error error;
    if (!sim_apply_fault(sim, fault, &error))
        fail_msg("%s", error.message);
}

size_t probe_parse(const char *hex, uint8_t *bytes, size_t capacity)
{
    size_t count = 0;
    while (*hex) {
        assert_true(count + 2 <= capacity);
        if (strcmp(hex, " crc") == 0)
            return crc_append(bytes, count);
        char *end;
        bytes[count++] = (uint8_t)strtoul(hex, &end, 16);
        hex = end;
    }
    return count;
}

void probe_send(struct sim *sim, const char *hex)
{
    struct link *link = &sim->link.link;
    struct error error;
    uint8_t bytes[300];
    size_t count = probe_parse(hex, bytes, sizeof bytes);
    assert_true(link->operations->write(link, bytes, count, &error));
}

struct heard probe_listen(struct sim *sim, micros duration)
{
    struct link *link = &sim->link.link;
    struct heard heard = {0};
    struct error error;
    micros deadline = link->operations->now(link) + duration;
    for (;;) {
        size_t count;
        assert_true(link->operations->read(link, heard.bytes + heard.count,
                                           sizeof heard.bytes - 1 - heard.count, deadline, &count,
                                           &error));
        if (count == 0)
            return heard;
        heard.last_at = link->operations->now(link);
        if (heard.count == 0)
            heard.first_at = heard.last_at;
        heard.count += count;
    }
}

struct heard probe_ask(struct sim *sim, const char *hex)
{
    probe_send(sim, hex);
    return probe_listen(sim, MILLISECONDS(200));
}

uint16_t probe_word(struct heard heard, size_t index)
{
    assert_true(crc_valid(heard.bytes, heard.count));
    assert_true(heard.count >= 7 + 2 * index);
    return (uint16_t)(heard.bytes[3 + 2 * index] << 8 | heard.bytes[4 + 2 * index]);
}

void probe_check(struct heard heard, const char *hex, const char *file, int line)
{
    uint8_t bytes[300];
    char expected[1024];
    char actual[1024];
    text_hex(expected, sizeof expected, bytes, probe_parse(hex, bytes, sizeof bytes));
    text_hex(actual, sizeof actual, heard.bytes, heard.count);
    _assert_string_equal(actual, expected, file, line);
}
