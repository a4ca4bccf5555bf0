#include "base/text.h"
#include "bus/action.h"
#include "command/commands.h"

#include <stdlib.h>
#include <string.h>

#define HEX_DIGITS "0123456789abcdefABCDEF"

/* One run of digits: "03", "0x03", "3" or "03001900". */
static bool add_run(struct pdu *pdu, const char *digits, size_t count, struct error *error)
{
    if (count > 1 && count % 2)
        return FAIL(error, ERROR_INPUT, "'%.*s' has an odd number of hex digits", (int)count,
                    digits);
    for (size_t at = 0; at < count; at += 2) {
        char pair[3];
        if (pdu->length == PDU_MAX)
            return FAIL(error, ERROR_INPUT, "a request has at most %d bytes", PDU_MAX);
        text_format(pair, sizeof pair, "%.*s", count == 1 ? 1 : 2, digits + at);
        pdu->bytes[pdu->length++] = (uint8_t)strtoul(pair, NULL, 16);
    }
    return true;
}

static bool add_word(struct pdu *pdu, const char *word, struct error *error)
{
    for (const char *at = word + strspn(word, " ,:"); *at; at += strspn(at, " ,:")) {
        at += text_starts_with(at, "0x") ? 2 : 0;
        size_t count = strspn(at, HEX_DIGITS);
        if (count == 0 || !strchr(" ,:", at[count]))
            return FAIL(error, ERROR_INPUT, "'%s' is not hex", word);
        if (!add_run(pdu, at, count, error))
            return false;
        at += count;
    }
    return true;
}

static bool parse_request(const struct call *call, struct pdu *pdu, struct error *error)
{
    bool valid = true;
    *pdu = (struct pdu){0};
    for (size_t i = 0; i < call->argument_count && valid; i++)
        valid = add_word(pdu, call->arguments[i], error);
    if (valid && (pdu->length == 0 || pdu->bytes[0] == 0 || pdu->bytes[0] >= EXCEPTION_FLAG))
        valid = FAIL(error, ERROR_INPUT, "a request starts with a function code from 01 to 7F");
    return valid || ADVISE(error, "Give the function and its data without address and CRC, as in: "
                                  "03 00 19 00 01.");
}

static void print_reply(struct call *call, const struct device *device, const struct pdu *request,
                        const struct reply *reply)
{
    char hex[3 * PDU_MAX];
    text_hex(hex, sizeof hex, reply->pdu.bytes, reply->pdu.length);
    if (!call->json) {
        call_print(call, "%s", hex);
        return;
    }
    cJSON *object = json_of_device(device);
    json_add_text(object, "reply", hex);
    text_hex(hex, sizeof hex, request->bytes, request->length);
    json_add_text(object, "request", hex);
    if (reply->pdu.bytes[0] & EXCEPTION_FLAG)
        cJSON_AddNumberToObject(object, "exception", reply->pdu.bytes[1]);
    call_print_json(call, object);
}

static bool run(struct call *call, struct error *error)
{
    struct pdu request;
    struct reply reply;
    struct device *device = parse_request(call, &request, error) ? call_address(call, error) : NULL;
    if (!device)
        return false;
    bool forced = call_option(call, OPTION_FORCE) != NULL;
    bool answered = action_raw(call->session->bus, device, &request, forced, &reply, error);
    if (answered || error->kind == ERROR_EXCEPTION)
        print_reply(call, device, &request, &reply);
    return answered;
}

const struct command command_raw = {
    .name = "raw",
    .usage = "-a N HEX...",
    .summary = "send a request, without address and CRC, and print the reply",
    .example = "-p /dev/ttyUSB0 -a 1 03 00 19 00 01",
    .min_arguments = 1,
    .max_arguments = ANY_NUMBER,
    .run = run,
};
