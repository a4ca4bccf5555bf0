#include "bus/discovery/diagnosis.h"

#include "base/text.h"
#include "modbus/garbage.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>

#define SAMPLE_BYTES 16U
#define SAMPLE_SIZE 128
#define SHARED_REMEDY "Connect the devices one at a time and give each its own address."

void diagnosis_add(struct diagnosis *diagnosis, const char *id, uint8_t address, bool serious,
                   const char *remedy, const char *evidence, ...)
{
    for (size_t i = 0; i < diagnosis->count; i++)
        if (strcmp(diagnosis->findings[i].id, id) == 0 && diagnosis->findings[i].address == address)
            return;
    if (diagnosis->count == FINDINGS_MAX)
        return;
    struct finding *finding = &diagnosis->findings[diagnosis->count++];
    *finding = (struct finding){.id = id, .serious = serious, .address = address};
    text_copy(finding->remedy, sizeof finding->remedy, remedy);
    va_list arguments;
    va_start(arguments, evidence);
    vsnprintf(finding->evidence, sizeof finding->evidence, evidence, arguments);
    va_end(arguments);
}

bool diagnosis_is_serious(const struct diagnosis *diagnosis)
{
    for (size_t i = 0; i < diagnosis->count; i++)
        if (diagnosis->findings[i].serious)
            return true;
    return false;
}

static const char *hex_of(const struct frame *sample, char out[SAMPLE_SIZE])
{
    text_hex(out, SAMPLE_SIZE, sample->bytes, LESSER(sample->length, SAMPLE_BYTES));
    return out;
}

static void diagnose_survey(struct diagnosis *diagnosis, const struct survey *survey)
{
    char line[LINE_TEXT_SIZE];
    char text[SAMPLE_SIZE];
    line_describe(survey->line, line);
    if (survey->result == SURVEY_MASTER) {
        char answering[SAMPLE_SIZE];
        number_set_format(&survey->asked, text, sizeof text);
        number_set_format(&survey->answering, answering, sizeof answering);
        diagnosis_add(diagnosis, "other-master", 0, true,
                      "Stop or disconnect it while you work, or watch it with 'rtucon sniff'. "
                      "--force talks over it, and may disturb the plant.",
                      "Another master is polling at %s. It asks addresses %s; answering: %s.", line,
                      text, answering);
    } else if (survey->result == SURVEY_NOISE) {
        diagnosis_add(diagnosis, "noise", 0, false,
                      "Check the shield, the common ground, and termination and bias resistors. "
                      "It could also be a master or talker at an unusual baud rate.",
                      "Bytes arrive unasked and make no sense at any usual setting: %s.",
                      hex_of(&survey->sample, text));
    } else if (survey->result != SURVEY_QUIET) {
        bool nmea = survey->result == SURVEY_NMEA;
        size_t length = 0;
        while (length < LESSER(survey->sample.length, 48U) &&
               (length < 8 || survey->sample.bytes[length] >= ' '))
            length++;
        text_clean_bytes(text, sizeof text, survey->sample.bytes, length);
        diagnosis_add(diagnosis, nmea ? "nmea" : "text", 0, true,
                      garbage_advice(nmea ? GARBAGE_NMEA : GARBAGE_TEXT),
                      "Something talks unasked at %s, in %s: %s", line,
                      nmea ? "NMEA" : "plain text", text);
    }
}

static void diagnose_slowness(struct diagnosis *diagnosis, const struct find *find)
{
    char remedy[ERROR_TEXT_SIZE];
    text_format(remedy, sizeof remedy, "Use --timeout %lld, in a scan too.",
                (long long)(2 * find->latency / SECONDS(1) + 1) * 1000);
    diagnosis_add(diagnosis, "slow-device", find->address, true, remedy,
                  "Address %u takes %lld ms to answer. That is longer than the timeout, so it was "
                  "not identified.",
                  find->address, (long long)(find->latency / MILLISECONDS(1)));
}

static void diagnose_find(struct diagnosis *diagnosis, const struct find *find)
{
    char line[LINE_TEXT_SIZE];
    char hex[SAMPLE_SIZE];
    line_describe(find->line, line);
    if (find->kind == FIND_DOUBLED)
        diagnosis_add(diagnosis, "shared-address", find->address, true, SHARED_REMEDY,
                      "Two devices share address %u at %s: each request gets two replies.",
                      find->address, line);
    else if (find->outlasts_timeout)
        diagnose_slowness(diagnosis, find);
    else if (find->listed_as)
        diagnosis_add(diagnosis, "other-kind", find->address, find->device->def != NULL,
                      "If the device was swapped, correct the site file, or take it off the Bus "
                      "screen with x and scan again.",
                      "Address %u is listed as %s, but identifies as %s.", find->address,
                      find->listed_as->id,
                      find->device->def ? find->device->def->id : "no known kind");
    else if (find->kind == FIND_GARBLED && garbage_classify(&find->sample) == GARBAGE_SWAPPED_CRC)
        diagnosis_add(diagnosis, "swapped-crc", find->address, true,
                      garbage_advice(GARBAGE_SWAPPED_CRC),
                      "Address %u answers at %s with its CRC bytes swapped: %s.", find->address,
                      line, hex_of(&find->sample, hex));
    else if (find->kind == FIND_GARBLED)
        diagnosis_add(
            diagnosis, "shared-address", find->address, true,
            SHARED_REMEDY " If there is only one, check its parity and baud rate.",
            "Every reply from address %u at %s is garbled, as when two devices share the address "
            "and their replies collide: %s.",
            find->address, line, hex_of(&find->sample, hex));
}

void diagnosis_update(struct diagnosis *diagnosis, const struct discovery *discovery)
{
    const struct master *master = &discovery->bus->master;
    if (discovery->survey.done)
        diagnose_survey(diagnosis, &discovery->survey);
    if (master->echo == ECHO_PRESENT)
        diagnosis_add(diagnosis, "echo", 0, false,
                      "rtucon strips the echo. For other programs, switch it off on the adapter.",
                      "The adapter echoes: each request came back before any reply.");
    for (size_t i = 0; i < discovery->ripe_count; i++)
        diagnose_find(diagnosis, &discovery->finds[i]);
    unsigned long long stray = master->stray_bytes - discovery->stray_before;
    if (discovery->phase == DISCOVERY_OVER && stray > 1 && discovery_device_count(discovery) > 0)
        diagnosis_add(diagnosis, "stray-bytes", 0, false, garbage_advice(GARBAGE_STRAY),
                      "%llu stray bytes (00 or FF) came before or after frames.", stray);
}

void diagnosis_explain_nothing(struct diagnosis *diagnosis, const struct discovery *discovery)
{
    const struct sweep *sweep = &discovery->sweep;
    unsigned long long probes = sweep->probe_count;
    unsigned long long stray = discovery->bus->master.stray_bytes - discovery->stray_before;
    char hex[SAMPLE_SIZE];
    if (discovery_device_count(discovery) > 0 || diagnosis_is_serious(diagnosis) || probes == 0)
        return;
    if (2 * stray >= probes)
        diagnosis_add(diagnosis, "swapped-wires", 0, true,
                      "Swap the A and B wires. If that does not help, fit bias resistors.",
                      "No device answered, and %llu requests left %llu stray bytes (00 or FF): the "
                      "line rests "
                      "at the wrong level.",
                      probes, stray);
    else if (sweep->garbage_count > 0)
        diagnosis_add(diagnosis, "garbage", 0, true,
                      garbage_advice(garbage_classify(&sweep->garbage)),
                      "No valid reply came, but %llu bursts of garbage, such as %s.",
                      (unsigned long long)sweep->garbage_count, hex_of(&sweep->garbage, hex));
    else
        diagnosis_add(
            diagnosis, "silence", 0, true,
            "Check the devices' power, try swapping A and B, and connect the common ground. "
            "Then scan every baud rate and parity, and try --patient, or --rts high for a "
            "converter that needs it.",
            "Silence: no answer to %llu requests.", probes);
}
