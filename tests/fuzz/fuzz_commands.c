/* A file of commands, as far as their options. None is run, since it could name any port or
 * file. */
#include "command/prompt.h"
#include "command/script.h"
#include "tests/fuzz/support.h"

static void expect_words_to_read_back(char *const *words, size_t count)
{
    char line[PROMPT_LINE_SIZE] = "";
    char *again[ARGUMENTS_MAX];
    size_t again_count;
    struct error error;
    for (size_t i = 0; i < count; i++)
        if (!prompt_append_word(line, sizeof line, words[i]))
            return;
    bool split = prompt_split(line, again, &again_count, &error);
    assert(split && again_count == count);
    for (size_t i = 0; i < count; i++)
        assert(strcmp(words[i], again[i]) == 0);
}

static void try_line(char *line)
{
    static struct options options;
    char *words[ARGUMENTS_MAX];
    size_t count;
    struct error error = {0};
    bool split = prompt_split(line, words, &count, &error);
    if (split)
        expect_words_to_read_back(words, count);
    if (!split || !options_parse(&options, words, count, &error))
        expect_refusal(&error, "");
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct script script = {0};
    struct error error = {0};
    char line[PROMPT_LINE_SIZE];
    if (script_open(&script, write_file("input", data, size), &error))
        while (script_next(&script, line, sizeof line) == ANSWER_GIVEN)
            try_line(line);
    else
        expect_refusal(&error, "input:");
    script_close(&script);
    return 0;
}
