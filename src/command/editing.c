#include "command/editing.h"

#include "base/text.h"
#include "command/complete.h"
#include "command/prompt.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <readline/history.h>
#include <readline/readline.h>

#define HISTORY_LINES 1000

/* readline's callbacks carry no context. */
static struct {
    const struct session *session;
    char history_path[PATH_SIZE];
    struct arena arena;
    const char **candidates;
    size_t count;
    size_t next;
} editing;

static void keep_candidate(void *context, const char *candidate)
{
    (void)context;
    const char *kept = arena_copy_text(&editing.arena, candidate);
    const char **place =
        kept ? ARENA_PUSH(&editing.arena, editing.candidates, editing.count) : NULL;
    if (place)
        *place = kept;
}

static char *next_candidate(const char *text, int state)
{
    (void)text;
    (void)state;
    return editing.next < editing.count ? strdup(editing.candidates[editing.next++]) : NULL;
}

static char **complete(const char *partial, int start, int end)
{
    char before[PROMPT_LINE_SIZE];
    char *words[ARGUMENTS_MAX];
    size_t count;
    struct error error;
    (void)end;
    text_format(before, sizeof before, "%.*s", start, rl_line_buffer);
    editing.count = editing.next = 0;
    rl_attempted_completion_over =
        !prompt_split(before, words, &count, &error) ||
        !complete_words(editing.session, words, count, partial, keep_candidate, NULL);
    if (editing.count == 1 && editing.candidates[0][strlen(editing.candidates[0]) - 1] == '=')
        rl_completion_suppress_append = 1;
    char **matches = rl_completion_matches(partial, next_candidate);
    arena_free(&editing.arena);
    return matches;
}

void editing_begin(const struct session *session)
{
    static char breaks[] = " \t";
    struct error error;
    if (editing.session)
        return;
    editing.session = session;
    rl_readline_name = "rtucon";
    rl_attempted_completion_function = complete;
    rl_completer_word_break_characters = breaks;
    stifle_history(HISTORY_LINES);
    if (!files_user_path(FOLDER_STATE, "history", editing.history_path, &error)) {
        editing.history_path[0] = '\0';
        return;
    }
    history_truncate_file(editing.history_path, HISTORY_LINES);
    read_history(editing.history_path);
}

void editing_remember(const char *line)
{
    const HIST_ENTRY *last = history_get(history_base + history_length - 1);
    char text[PROMPT_LINE_SIZE + 1];
    struct error ignored;
    if (!line[strspn(line, " ")] || (last && strcmp(last->line, line) == 0))
        return;
    add_history(line);
    if (editing.history_path[0] && text_format(text, sizeof text, "%s\n", line) &&
        files_make_parents(editing.history_path, &ignored))
        files_append_unsynced(editing.history_path, text, strlen(text), &ignored);
}
