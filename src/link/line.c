#include "link/line.h"

#include "base/text.h"

#include <stdlib.h>

#define BAUD_MIN 300
#define BAUD_MAX 4000000

static const char *const format_names[3][2] = {
    [PARITY_NONE] = {"8N1", "8N2"},
    [PARITY_EVEN] = {"8E1", "8E2"},
    [PARITY_ODD] = {"8O1", "8O2"},
};

bool line_equal(struct line a, struct line b)
{
    return a.baud == b.baud && a.parity == b.parity && a.stop_bits == b.stop_bits;
}

size_t line_list_add(struct line *lines, size_t count, size_t capacity, struct line line)
{
    for (size_t i = 0; i < count; i++)
        if (line_equal(lines[i], line))
            return count;
    if (count < capacity)
        lines[count++] = line;
    return count;
}

bool line_parse_baud(const char *text, struct line *line, struct error *error)
{
    char *end;
    long baud = strtol(text, &end, 10);
    if (*end || baud < BAUD_MIN || baud > BAUD_MAX) {
        error_set(error, ERROR_INPUT, "'%s' is not a baud rate", text);
        return ADVISE(error, "Usual rates are 1200, 2400, 4800, 9600, 19200, 38400, 57600 and "
                             "115200.");
    }
    line->baud = (uint32_t)baud;
    return true;
}

bool line_parse_format(const char *text, struct line *line, struct error *error)
{
    for (enum parity parity = PARITY_NONE; parity <= PARITY_ODD; parity++) {
        for (uint8_t stop_bits = 1; stop_bits <= 2; stop_bits++) {
            if (text_equal(text, format_names[parity][stop_bits - 1])) {
                line->parity = parity;
                line->stop_bits = stop_bits;
                return true;
            }
        }
    }
    error_set(error, ERROR_INPUT, "'%s' is not a Modbus RTU character format", text);
    return ADVISE(error, "Use 8N1, 8E1, 8O1, 8N2, 8E2 or 8O2.");
}

bool line_parse(const char *text, struct line *line, struct error *error)
{
    char copy[2 * LINE_TEXT_SIZE];
    char *rest = copy;
    const char *baud = text_copy(copy, sizeof copy, text) ? text_next_item(&rest, " \t") : NULL;
    rest = text_trim(rest);
    return line_parse_baud(baud ? baud : text, line, error) &&
           line_parse_format(*rest ? rest : "8N1", line, error);
}

const char *line_format_name(struct line line)
{
    return format_names[line.parity][line.stop_bits == 2];
}

const char *line_describe(struct line line, char out[LINE_TEXT_SIZE])
{
    text_format(out, LINE_TEXT_SIZE, "%u %s", (unsigned)line.baud, line_format_name(line));
    return out;
}

micros line_wire_time(struct line line, size_t characters)
{
    micros bits = 1 + 8 + (line.parity != PARITY_NONE) + line.stop_bits;
    return (SECONDS(characters) * bits + line.baud - 1) / line.baud;
}

micros line_frame_gap(struct line line)
{
    return line.baud > 19200 ? 1750 : (line_wire_time(line, 7) + 1) / 2;
}
