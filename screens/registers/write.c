/* Writing raw values from the register browser. */
#include "base/text.h"
#include "screens/edit.h"
#include "screens/job.h"
#include "screens/registers/registers.h"
#include "screens/widgets/field.h"

static struct pending {
    unsigned first;
    uint16_t values[WRITE_REGISTERS_MAX];
    size_t count;
    bool single;
} pending;

static bool write_values(struct console *console, struct error *error)
{
    (void)console;
    return browser_write(registers_browser(), pending.first, pending.values, pending.count,
                         pending.single, error);
}

static void written(struct console *console)
{
    console_notice(console, ROLE_GOOD, "✓ Written and read back");
}

static void confirmed(struct console *console, int argument)
{
    (void)argument;
    job_start(console, "Writing", write_values, written);
}

static const char *function_name(bool single)
{
    static const char *const names[2][2] = {{"10h", "06"}, {"0Fh", "05"}};
    return names[table_holds_bits(registers_browser()->table)][single];
}

static void confirm(struct console *console, int single)
{
    const struct browser *browser = registers_browser();
    char title[DEVICE_TITLE_SIZE];
    char text[DIALOG_TEXT_SIZE];
    (void)console;
    pending.single = single;
    text_format(text, sizeof text, "With function %s. No definition checks these values.\n",
                function_name(single));
    for (size_t i = 0; i < pending.count; i++) {
        const struct cell *cell = &browser->cells[pending.first + i];
        text_append(text, sizeof text, "\n%s %zu:  ", table_name(browser->table),
                    pending.first + i);
        text_append(text, sizeof text, cell->state == CELL_GOOD ? "%u" : "?", cell->value);
        text_append(text, sizeof text, "  →  %u", pending.values[i]);
    }
    dialog_confirm(device_title(browser->device, title), text, "Write it", true, confirmed);
}

static bool take_values(struct console *console, const char *text, struct error *error)
{
    bool bits = table_holds_bits(registers_browser()->table);
    char list[FIELD_SIZE];
    char *rest = list;
    text_copy(list, sizeof list, text);
    pending.count = 0;
    for (const char *item; (item = text_next_item(&rest, " "));) {
        int64_t value;
        if (pending.count == WRITE_REGISTERS_MAX || pending.first + pending.count == TABLE_SIZE)
            return FAIL(error, ERROR_INPUT, "these are too many values");
        if (!integer_parse(item, bits ? 0 : INT16_MIN, bits ? 1 : UINT16_MAX, "a value", &value,
                           error))
            return false;
        pending.values[pending.count++] = (uint16_t)value;
    }
    if (pending.count == 0)
        return FAIL(error, ERROR_INPUT, "type a value");
    if (pending.count > 1) {
        confirm(console, false);
        return true;
    }
    dialog_choose("Function", "", confirm);
    dialog_add_item(function_name(true), "write one", true, true);
    dialog_add_item(function_name(false), "write several, for devices that know only this", false,
                    false);
    return true;
}

void registers_ask_write(struct console *console, int argument)
{
    const struct browser *browser = registers_browser();
    char title[32];
    (void)argument;
    if (!edit_is_possible(console, browser->device))
        return;
    pending = (struct pending){.first = registers_cursor()};
    text_format(title, sizeof title, "Write %s %u", table_name(browser->table), pending.first);
    dialog_ask(title,
               table_holds_bits(browser->table)
                   ? "0 or 1. Several, with spaces, go to the following coils."
                   : "In decimal or as 0x1A. Several, with spaces, go to the following registers.",
               "", take_values);
}
