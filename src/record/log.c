#include "record/log.h"

#include "base/text.h"
#include "os/clock.h"
#include "record/document.h"

#include <csv.h>
#include <errno.h>
#include <stdlib.h>
#include <string.h>

#define BYTE_ORDER_MARK "\xEF\xBB\xBF"
#define CELL_SIZE (READING_TEXT_SIZE + UNIT_SIZE + 2)

bool log_add_column(struct log *log, struct device *device, const struct point *point,
                    struct error *error)
{
    struct log_column *column = ARENA_PUSH(&log->arena, log->columns, log->column_count);
    if (!column)
        return FAIL_NO_MEMORY(error);
    *column = (struct log_column){.device = device, .point = point};
    return true;
}

void log_free(struct log *log)
{
    arena_free(&log->arena);
    log->columns = NULL;
    log->column_count = 0;
}

/* A spreadsheet runs a cell that starts like a formula, even a quoted one. */
static void write_cell(const struct log *log, FILE *stream, const char *text, bool is_number)
{
    char cell[CELL_SIZE + 1];
    bool looks_active = !is_number && text[0] && strchr("=+-@", text[strspn(text, " ")]);
    text_format(cell, sizeof cell, "%s%s", looks_active ? "'" : "", text);
    fputc(log->semicolons ? ';' : ',', stream);
    if (strpbrk(cell, is_number && log->semicolons ? ";\"" : ";,\""))
        csv_fwrite(stream, cell, strlen(cell));
    else
        fputs(cell, stream);
}

static void write_header(struct log *log, FILE *stream, micros now)
{
    fputs("time", stream);
    for (struct log_column *column = log->columns; column < log->columns + log->column_count;
         column++) {
        const struct device *device = column->device;
        struct reading reading;
        char title[CELL_SIZE];
        reading_get(device, column->point, now, &reading);
        text_copy(column->unit, sizeof column->unit, reading.unit);
        if (device->tag[0])
            text_format(title, sizeof title, "%s %s", device->tag, reading.name);
        else
            text_format(title, sizeof title, "%s@%u %s", device->def->id, device->address,
                        reading.name);
        if (reading.unit[0])
            text_append(title, sizeof title, " [%s]", reading.unit);
        write_cell(log, stream, title, false);
    }
    fputs("\r\n", stream);
}

static void write_value(const struct log *log, FILE *stream, const struct log_column *column,
                        micros now)
{
    struct reading reading;
    char cell[CELL_SIZE];
    char item[NUMBER_TEXT_SIZE];
    reading_get(column->device, column->point, now, &reading);
    text_copy(cell, sizeof cell, reading.item_count ? "" : reading.text);
    for (size_t i = 0; i < reading.item_count; i++) /* "1-4" would become a date */
        text_join(cell, sizeof cell, " ", number_format(reading.items[i], reading.decimals, item));
    bool numeric = reading.kind == VALUE_NUMBER || reading.kind == VALUE_NUMBERS;
    for (char *point = cell; numeric && log->semicolons && (point = strchr(point, '.'));)
        *point = ',';
    /* A value in another unit than its column's must not pass for one in that unit. */
    if (cell[0] && strcmp(reading.unit, column->unit) != 0) {
        text_append(cell, sizeof cell, " %s", reading.unit);
        numeric = false;
    }
    write_cell(log, stream, cell, numeric);
}

char *log_next_lines(struct log *log, micros started, micros now, struct error *error)
{
    struct document document;
    char stamp[CLOCK_STAMP_SIZE];
    if (!document_open(&document, error))
        return NULL;
    if (log->rows++ == 0)
        write_header(log, document.stream, now);
    fputs(clock_stamp(clock_wall() - (now - started), stamp), document.stream);
    for (size_t i = 0; i < log->column_count; i++)
        write_value(log, document.stream, &log->columns[i], now);
    fputs("\r\n", document.stream);
    return document_finish(&document, error);
}

/* Sets `*cut` if the file's last row lacks its end. */
static bool check_header(const char *path, const char *header, size_t length, bool *cut,
                         struct error *error)
{
    FILE *stream = fopen(path, "rb");
    if (!stream)
        return FAIL(error, ERROR_SYSTEM, "cannot read %s: %s", path, strerror(errno));
    char *line = calloc(length + 8, 1);
    bool matches = line && fgets(line, (int)length + 8, stream);
    const char *first =
        matches && text_starts_with(line, BYTE_ORDER_MARK) ? line + strlen(BYTE_ORDER_MARK) : line;
    matches = matches && strcspn(first, "\r\n") == length && strncmp(first, header, length) == 0;
    *cut = fseek(stream, -1, SEEK_END) == 0 && fgetc(stream) != '\n';
    free(line);
    fclose(stream);
    if (matches)
        return true;
    error_set(error, ERROR_INPUT, "%s exists and has other columns, so it was left as it is", path);
    return ADVISE(error,
                  "Choose another file name, or log the same points in the same units and form.");
}

static bool is_ascii(const char *text)
{
    while (*text > 0 && *text < 0x7F)
        text++;
    return *text == '\0';
}

static bool start_file(const struct log *log, const char *lines, struct error *error)
{
    size_t header_length = strcspn(lines, "\r");
    const char *row = lines + header_length + 2;
    bool cut = false;
    if (files_size(log->path) > 0) {
        if (!check_header(log->path, lines, header_length, &cut, error))
            return false;
        row -= cut ? 2 : 0;
        return files_append_unsynced(log->path, row, strlen(row), error);
    }
    /* Without the mark, Excel takes a degree sign for two letters. */
    size_t size = strlen(BYTE_ORDER_MARK) + strlen(lines) + 1;
    char *marked = malloc(size);
    bool written =
        (marked || FAIL_NO_MEMORY(error)) &&
        text_format(marked, size, "%s%s", is_ascii(lines) ? "" : BYTE_ORDER_MARK, lines) &&
        files_append_unsynced(log->path, marked, strlen(marked), error);
    free(marked);
    return written;
}

bool log_write(struct log *log, micros started, micros now, struct error *error)
{
    char *lines = log_next_lines(log, started, now, error);
    bool written =
        lines && (log->rows == 1 ? start_file(log, lines, error)
                                 : files_append_unsynced(log->path, lines, strlen(lines), error));
    free(lines);
    return written;
}
