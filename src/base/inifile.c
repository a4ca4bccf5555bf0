#include "base/inifile.h"

#include "base/number.h"
#include "base/text.h"
#include "base/textfile.h"

#include <ini.h>
#include <stdlib.h>
#include <string.h>

/* inih cuts long lines, names and sections without a word, by limits that differ between builds.
 * So it is handed one line at a time, with the header's name or the value held back, and judges
 * only the line's syntax and key. */
#define KEY_MAX 180

struct parser {
    struct ini_file *file;
    unsigned line;
    const char *value;
    const char **comments; /* of the whole file */
    size_t comment_count;
    size_t first_comment;   /* of the present section */
    size_t placed_comments; /* those that an entry or header has followed */
};

static bool note_comment(struct parser *parser, const char *comment)
{
    const char **place = ARENA_PUSH(&parser->file->arena, parser->comments, parser->comment_count);
    if (place)
        *place = comment;
    return place;
}

/* Gives the last section its comments, up to but without the one numbered `end`. */
static bool close_section(struct parser *parser, size_t end)
{
    struct ini_file *file = parser->file;
    size_t size = 1;
    if (file->section_count == 0)
        return true;
    for (size_t i = parser->first_comment; i < end; i++)
        size += strlen(parser->comments[i]) + 3;
    char *text = arena_allocate(&file->arena, size);
    size_t used = 0;
    for (size_t i = parser->first_comment; text && i < end; i++) {
        const char *comment = parser->comments[i];
        text_format(text + used, size - used, "%s%s%s", used ? "\n" : "",
                    strchr(";#", *comment) ? "" : "; ", comment);
        used += strlen(text + used);
    }
    file->sections[file->section_count - 1].comments = text;
    parser->first_comment = end;
    return text;
}

static struct ini_section *add_section(struct parser *parser, const char *kind, const char *name)
{
    struct ini_file *file = parser->file;
    if (!close_section(parser, parser->placed_comments))
        return NULL;
    parser->placed_comments = parser->comment_count;
    struct ini_section *section = ARENA_PUSH(&file->arena, file->sections, file->section_count);
    if (section)
        *section = (struct ini_section){.kind = kind, .name = name, .line = parser->line};
    return section;
}

static int add_entry(void *context, const char *section_name, const char *key, const char *value)
{
    struct parser *parser = context;
    struct ini_file *file = parser->file;
    (void)section_name;
    (void)value;
    if (file->section_count == 0 && !add_section(parser, "", ""))
        return 0;
    struct ini_section *section = &file->sections[file->section_count - 1];
    struct ini_entry *entry = ARENA_PUSH(&file->arena, section->entries, section->entry_count);
    if (!entry)
        return 0;
    *entry = (struct ini_entry){arena_copy_text(&file->arena, key), parser->value, parser->line};
    parser->placed_comments = parser->comment_count;
    return entry->key != NULL && key[0] != '\0';
}

/* In prose, "valve # 2" goes on. */
static bool starts_comment(const char *at, bool prose)
{
    bool numbers_something = prose && at[1] && at[2] >= '0' && at[2] <= '9';
    return *at == ';' || (*at == '#' && strchr(" \t", at[1]) && !numbers_something);
}

/* Only a site's notes: elsewhere the rest of the line could reach a device, or change a name. */
static bool takes_prose(const struct ini_file *file, const char *key)
{
    const char *kind = file->section_count ? file->sections[file->section_count - 1].kind : "";
    return ini_key_is(key, "notes") && (strcmp(kind, "site") == 0 || strcmp(kind, "device") == 0);
}

static char *cut_comment(char *value, bool prose, const char **comment)
{
    for (char *at = value; *at; at++) {
        if (at > value && strchr(" \t", at[-1]) && starts_comment(at, prose)) {
            at[-1] = '\0';
            *comment = at;
            break;
        }
    }
    return text_trim(value);
}

/* Inside quotes, a quote is doubled. Text after the closing quote means they were not quoting. */
static char *unquote(char *value, bool prose, const char **comment)
{
    if (*value != '"')
        return cut_comment(value, prose, comment);
    char *end = value + 1;
    while (*end && (*end != '"' || end[1] == '"'))
        end += *end == '"' ? 2 : 1;
    if (!*end || !strchr(";#", end[1 + strspn(end + 1, " \t")]))
        return cut_comment(value, prose, comment);
    *comment = text_trim(end + 1);
    char *out = value;
    for (const char *in = value + 1; in < end; in += *in == '"' ? 2 : 1)
        *out++ = *in;
    *out = '\0';
    return value;
}

static bool parse_header(struct parser *parser, char *line, struct error *error)
{
    char *close = strchr(line, ']');
    while (close && !strchr(";#", close[1 + strspn(close + 1, " \t")]) && strchr(close + 1, ']'))
        close = strchr(close + 1, ']'); /* a name may hold brackets */
    if (!close)
        return FAIL(error, ERROR_INPUT, "the section header lacks its closing ]");
    const char *comment = text_trim(close + 1);
    if (!strchr(";#", *comment))
        return FAIL(error, ERROR_INPUT, "text follows the section header; give it its own line");
    *close = '\0';
    char *rest = line + 1;
    char *kind = text_next_item(&rest, " \t");
    if (!kind)
        return FAIL(error, ERROR_INPUT, "the section header is empty");
    text_lower(kind);
    return ((!*comment || note_comment(parser, comment)) &&
            add_section(parser, kind, text_trim(rest))) ||
           FAIL_NO_MEMORY(error);
}

/* Above the first section, whatever cannot be an entry: "Tank 1", "=== Tank 1 ===". */
static bool is_title(const char *line)
{
    return *line != '[' && (*line == '=' || line[strcspn(line, ":=")] != '=');
}

static bool parse_line(struct parser *parser, char *line, struct error *error)
{
    line = text_trim(line);
    if (!*line)
        return true;
    if (strchr(";#", *line) || (parser->file->section_count == 0 && is_title(line)))
        return note_comment(parser, line) || FAIL_NO_MEMORY(error);
    if (strlen(line) > INI_LINE_MAX)
        return FAIL(error, ERROR_INPUT, "the line is longer than %d bytes", INI_LINE_MAX);
    if (*line == '[')
        return parse_header(parser, line, error);
    char *equals = strchr(line, '=');
    if (equals && equals - line > KEY_MAX)
        return FAIL(error, ERROR_INPUT, "the key is longer than %d bytes", KEY_MAX);
    char key[KEY_MAX + 2];
    if (equals && !memchr(line, ':', (size_t)(equals - line))) {
        *equals = '\0';
        const char *comment = "";
        parser->value =
            unquote(text_trim(equals + 1), takes_prose(parser->file, text_trim(line)), &comment);
        if (*comment && !note_comment(parser, comment))
            return FAIL_NO_MEMORY(error);
        text_format(key, sizeof key, "%s=", text_trim(line));
        if (ini_parse_string(key, add_entry, parser) == 0)
            return true;
    }
    error_set(error, ERROR_INPUT, "'%.60s' is neither 'key = value' nor a [section]", line);
    return ADVISE(error, "Start a comment with ; or #.");
}

bool ini_from_text(struct ini_file *file, const char *text, const char *path, struct error *error)
{
    *file = (struct ini_file){0};
    file->path = arena_copy_text(&file->arena, path);
    char *rest = arena_copy_text(&file->arena, text);
    if (!file->path || !rest)
        return FAIL_NO_MEMORY(error);
    struct parser parser = {.file = file};
    while (*rest) {
        char *line = rest;
        rest += strcspn(rest, "\n");
        if (*rest)
            *rest++ = '\0';
        parser.line++;
        if (!parse_line(&parser, line, error))
            return INI_FAIL_AT(error, file, parser.line);
    }
    return close_section(&parser, parser.comment_count) || FAIL_NO_MEMORY(error);
}

bool ini_from_path(struct ini_file *file, const char *path, struct error *error)
{
    *file = (struct ini_file){0};
    char *text = textfile_read(path, error);
    bool parsed = text && ini_from_text(file, text, path, error);
    free(text);
    return parsed;
}

void ini_free(struct ini_file *file)
{
    arena_free(&file->arena);
    *file = (struct ini_file){0};
}

static int fold(char letter)
{
    if (letter == ' ' || letter == '-')
        return '_';
    return letter >= 'A' && letter <= 'Z' ? letter - 'A' + 'a' : letter;
}

bool ini_key_is(const char *typed, const char *key)
{
    while (*typed && fold(*typed) == fold(*key)) {
        typed++;
        key++;
    }
    return !*typed && !*key;
}

const struct ini_entry *ini_find(const struct ini_section *section, const char *key)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (ini_key_is(section->entries[i].key, key))
            return &section->entries[i];
    return NULL;
}

static bool fail_unknown_key(const char *typed, const struct ini_key *keys, size_t key_count,
                             struct error *error)
{
    struct suggestion suggestion = {.typed = typed};
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < key_count; i++) {
        suggestion_offer(&suggestion, keys[i].name);
        text_join(known, sizeof known, ", ", keys[i].name);
    }
    error_set(error, ERROR_INPUT, "unknown key '%s'", typed);
    if (suggestion.best)
        return ADVISE(error, "Did you mean '%s'?", suggestion.best);
    return ADVISE(error, "This section takes: %s.", known);
}

bool ini_read_entry(const struct ini_section *section, const struct ini_entry *entry,
                    const struct ini_key *keys, size_t key_count, void *target, struct error *error)
{
    for (size_t i = 0; i < key_count; i++) {
        if (!ini_key_is(entry->key, keys[i].name))
            continue;
        const struct ini_entry *first = keys[i].repeats ? NULL : ini_find(section, keys[i].name);
        if (first && first->line != entry->line)
            return FAIL(error, ERROR_INPUT, "'%s' was already given on line %u; keep one of them",
                        keys[i].name, first->line);
        return keys[i].read(target, entry->value, error);
    }
    return fail_unknown_key(entry->key, keys, key_count, error);
}

bool ini_read_section(const struct ini_file *file, const struct ini_section *section,
                      const struct ini_key *keys, size_t key_count, void *target,
                      struct error *error)
{
    for (size_t i = 0; i < section->entry_count; i++)
        if (!ini_read_entry(section, &section->entries[i], keys, key_count, target, error))
            return INI_FAIL_AT(error, file, section->entries[i].line);
    return true;
}

bool ini_ignore(void *target, const char *value, struct error *error)
{
    (void)target;
    (void)value;
    (void)error;
    return true;
}

static bool check_kind(const struct ini_section *section, const char *const *kinds, size_t count,
                       struct error *error)
{
    for (size_t i = 0; i < count; i++)
        if (strcmp(section->kind, kinds[i]) == 0)
            return true;
    struct suggestion suggestion = {.typed = section->kind};
    char known[ERROR_TEXT_SIZE] = "";
    for (size_t i = 0; i < count; i++) {
        suggestion_offer(&suggestion, kinds[i]);
        text_append(known, sizeof known, "%s[%s]", i ? ", " : "", kinds[i]);
    }
    if (section->kind[0])
        error_set(error, ERROR_INPUT, "unknown section [%s]", section->kind);
    else
        error_set(error, ERROR_INPUT, "'%s' stands above the first section", section->entries->key);
    if (suggestion.best)
        return ADVISE(error, "Did you mean [%s]?", suggestion.best);
    return ADVISE(error, "This kind of file has the sections %s.", known);
}

bool ini_check_kinds(const struct ini_file *file, const char *const *kinds, size_t count,
                     struct error *error)
{
    for (size_t i = 0; i < file->section_count; i++)
        if (!check_kind(&file->sections[i], kinds, count, error))
            return INI_FAIL_AT(error, file, file->sections[i].line);
    return true;
}

bool ini_only_section(const struct ini_file *file, const char *kind,
                      const struct ini_section **section, struct error *error)
{
    *section = NULL;
    for (size_t i = 0; i < file->section_count; i++) {
        if (strcmp(file->sections[i].kind, kind) != 0)
            continue;
        if (*section)
            return FAIL(error, ERROR_INPUT, "%s:%u: a second [%s]; the first is on line %u",
                        file->path, file->sections[i].line, kind, (*section)->line);
        *section = &file->sections[i];
    }
    return true;
}

bool ini_check_format(const char *value, int newest, struct error *error)
{
    int64_t version;
    if (!integer_parse(value, 1, INT32_MAX, "format", &version, error))
        return false;
    if (version <= newest)
        return true;
    error_set(error, ERROR_INPUT, "the file has format %lld, and this rtucon reads up to %d",
              (long long)version, newest);
    return ADVISE(error, "Use a newer rtucon.");
}

bool ini_value_fits(const char *value)
{
    size_t length = 0;
    for (; *value; value++)
        length += *value == '"' ? 2 : 1;
    return length <= INI_VALUE_MAX;
}

void ini_write_entry(FILE *stream, const char *key, const char *value)
{
    char clean[INI_LINE_MAX];
    char plain[INI_LINE_MAX];
    const char *comment;
    text_clean(clean, sizeof clean, value);
    text_copy(plain, sizeof plain, clean);
    if (strcmp(unquote(text_trim(plain), false, &comment), clean) == 0) {
        (void)fprintf(stream, "%s =%s%s\n", key, clean[0] ? " " : "", clean);
        return;
    }
    (void)fprintf(stream, "%s = \"", key);
    for (const char *at = clean; *at; at++)
        (void)fprintf(stream, *at == '"' ? "%c\"" : "%c", *at);
    (void)fputs("\"\n", stream);
}
