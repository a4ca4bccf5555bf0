#include "command/script.h"

#include "base/text.h"
#include "base/textfile.h"
#include "os/input.h"

#include <stdlib.h>
#include <string.h>

#define PATIENCE MILLISECONDS(50)

bool script_open(struct script *script, const char *path, struct error *error)
{
    script->name = path ? path : "standard input";
    script->ended = path != NULL;
    if (path)
        script->text = textfile_read(path, error);
    else
        script->raw = malloc(TEXTFILE_SIZE_MAX);
    return script->text || script->raw || (!path && FAIL_NO_MEMORY(error));
}

void script_close(struct script *script)
{
    free(script->text);
    free(script->raw);
}

/* How much can be decoded now: whole lines, but UTF-16 only at its end. A CR at the very end may
 * be half a line end. */
static size_t decodable_length(const struct script *script)
{
    const uint8_t *raw = (const uint8_t *)script->raw;
    size_t length = script->raw_count;
    if (script->ended)
        return length;
    if (length < 2 || raw[0] == 0 || raw[1] == 0 || raw[0] >= 0xFE)
        return length == 1 && raw[0] == '\n';
    while (length > 0 && raw[length - 1] != '\n' &&
           (raw[length - 1] != '\r' || length == script->raw_count))
        length--;
    return length;
}

static bool refill(struct script *script)
{
    size_t count = 0;
    if (script->raw_count == TEXTFILE_SIZE_MAX)
        return FAIL(&script->failure, ERROR_INPUT, "the input has a line of more than %zu MiB",
                    TEXTFILE_SIZE_MAX >> 20);
    script->ended =
        input_read_bytes(script->raw + script->raw_count, TEXTFILE_SIZE_MAX - script->raw_count,
                         PATIENCE, &count) == INPUT_ENDED;
    script->raw_count += count;
    size_t length = decodable_length(script);
    free(script->text);
    script->text = textfile_decode(script->raw, length, script->name, &script->failure);
    script->taken = 0;
    script->raw_count -= length;
    memmove(script->raw, script->raw + length, script->raw_count);
    return script->text != NULL;
}

static bool has_text(const struct script *script)
{
    return script->text && script->text[script->taken];
}

enum answer_state script_next(struct script *script, char *line, size_t size)
{
    if (script->failure.kind || (!has_text(script) && (script->ended || !refill(script))))
        return ANSWER_ENDED;
    if (!has_text(script))
        return ANSWER_PENDING;
    const char *text = script->text + script->taken;
    size_t length = strcspn(text, "\n");
    script->taken += length + (text[length] != '\0');
    script->line++;
    if (text_format(line, size, "%.*s", (int)length, text))
        return ANSWER_GIVEN;
    error_set(&script->failure, ERROR_INPUT, "line %u is longer than %zu bytes", script->line,
              size - 1);
    return ANSWER_ENDED;
}
