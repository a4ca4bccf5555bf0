#include "screens/widgets/field.h"

#include "base/text.h"
#include "screens/widgets/terminal.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <wchar.h>

#include <readline/history.h>
#include <readline/readline.h>

static struct {
    bool open;
    bool for_commands;
    bool untouched;
    enum field_state state;
    char text[FIELD_SIZE];
    char hint[FIELD_SIZE];
    char pending[MB_LEN_MAX];
    size_t pending_count;
    size_t pending_taken;
    char discarded[64];
} field;

static int has_byte(void)
{
    return field.pending_taken < field.pending_count;
}

/* When a readline command wants a further key, it is told to give up rather than kept waiting. */
static int next_byte(FILE *stream)
{
    (void)stream;
    return has_byte() ? (unsigned char)field.pending[field.pending_taken++] : PRESS_CONTROL('G');
}

static void leave_drawing_to_us(void)
{
}

static void keep_matches(char **matches, int count, int longest)
{
    (void)longest;
    for (int i = 1; i <= count; i++)
        text_join(field.hint, sizeof field.hint, "  ", matches[i]);
}

static void take_line(char *line)
{
    field.state = line ? FIELD_ACCEPTED : FIELD_CANCELLED;
    if (line && !text_copy(field.text, sizeof field.text, line))
        field.state = FIELD_CANCELLED;
    free(line);
}

static void set_up_readline(void)
{
    if (rl_getc_function == next_byte)
        return;
    rl_change_environment = rl_catch_signals = rl_catch_sigwinch = 0;
    rl_prep_term_function = NULL;
    rl_deprep_term_function = NULL;
    rl_getc_function = next_byte;
    rl_input_available_hook = has_byte;
    rl_redisplay_function = leave_drawing_to_us;
    rl_completion_display_matches_hook = keep_matches;
    rl_outstream = fmemopen(field.discarded, sizeof field.discarded, "w");
    rl_initialize();
    /* Arrow keys are translated to these bindings, whatever the user's inputrc says. */
    rl_variable_bind("editing-mode", "emacs");
    rl_variable_bind("show-all-if-ambiguous", "on");
    rl_variable_bind("bell-style", "none");
}

bool field_is_open(void)
{
    return field.open;
}

void field_close(void)
{
    if (!field.open)
        return;
    rl_callback_sigcleanup(); /* ends a search that is under way */
    rl_clear_message();
    rl_free_line_state();
    rl_callback_handler_remove();
    field.open = false;
}

void field_open(const char *prompt, const char *preset, bool for_commands)
{
    field_close();
    set_up_readline();
    field.open = true;
    field.for_commands = for_commands;
    field.untouched = preset[0] != '\0';
    field.state = FIELD_EDITING;
    field.hint[0] = '\0';
    using_history();
    rl_callback_handler_install(prompt, take_line);
    rl_insert_text(preset);
}

static int to_readline(int key)
{
    static const int translations[][2] = {
        {PRESS_LEFT, 'B'}, {PRESS_RIGHT, 'F'}, {PRESS_UP, 'P'},     {PRESS_DOWN, 'N'},
        {PRESS_HOME, 'A'}, {PRESS_END, 'E'},   {PRESS_DELETE, 'D'},
    };
    if (key == PRESS_DELETE && rl_point == rl_end)
        return 0; /* Ctrl-D there would end the input */
    for (size_t i = 0; i < COUNT_OF(translations); i++)
        if (translations[i][0] == key)
            key = PRESS_CONTROL(translations[i][1]);
    bool recalls = key < ' ' && strchr("PNRSIO", key + '@');
    bool full = key >= ' ' && key != PRESS_BACKSPACE && rl_end + MB_LEN_MAX >= FIELD_SIZE;
    return key >= PRESS_UP || full || (recalls && !field.for_commands) ? 0 : key;
}

enum field_state field_press(int key)
{
    if (key == PRESS_ESCAPE)
        return FIELD_CANCELLED;
    key = to_readline(key);
    mbstate_t shift = {0};
    field.pending_count = key ? wcrtomb(field.pending, (wchar_t)key, &shift) : 0;
    if (field.pending_count == 0 || field.pending_count == (size_t)-1) {
        field.pending_count = 0;
        return FIELD_EDITING;
    }
    if (field.untouched && key >= ' ' && key != PRESS_BACKSPACE)
        rl_replace_line("", 0);
    field.untouched = false;
    field.hint[0] = '\0';
    for (field.pending_taken = 0; has_byte();)
        rl_callback_read_char();
    return field.state;
}

const char *field_text(void)
{
    return field.text;
}

const char *field_hint(void)
{
    return field.hint;
}

void field_draw(struct rect area, int row)
{
    char before[FIELD_SIZE];
    int start = draw_text(area, row, 0, ROLE_KEY, "%s", rl_display_prompt);
    text_format(before, sizeof before, "%.*s", rl_point, rl_line_buffer);
    size_t hidden = 0; /* scrolled off to the left */
    while (before[hidden] && (start + draw_width(before + hidden) >= area.columns - 1 ||
                              (before[hidden] & 0xC0) == 0x80))
        hidden++;
    draw_text(area, row, start, field.untouched ? ROLE_SELECTED : ROLE_VALUE, "%s",
              rl_line_buffer + hidden);
    draw_cursor(area, row, start + draw_width(before + hidden));
}
