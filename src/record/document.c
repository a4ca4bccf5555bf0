#include "record/document.h"

#include "base/inifile.h"
#include "base/text.h"
#include "os/clock.h"

#include <stdlib.h>
#include <string.h>

bool document_open(struct document *document, struct error *error)
{
    *document = (struct document){0};
    document->stream = open_memstream(&document->text, &document->length);
    return document->stream || FAIL_NO_MEMORY(error);
}

char *document_finish(struct document *document, struct error *error)
{
    bool whole = !ferror(document->stream);
    if (fclose(document->stream) == 0 && whole)
        return document->text;
    free(document->text);
    (void)FAIL_NO_MEMORY(error);
    return NULL;
}

bool document_save(struct document *document, const char *path, struct error *error)
{
    char *text = document_finish(document, error);
    bool saved = text && files_replace(path, text, document->length, error);
    free(text);
    return saved;
}

static bool is_log(const char *path)
{
    char start[16] = "";
    FILE *stream = files_size(path) > 0 ? fopen(path, "rb") : NULL;
    if (!stream)
        return false;
    bool read = fgets(start, sizeof start, stream) != NULL;
    fclose(stream);
    const char *title = start + strspn(start, "\xEF\xBB\xBF");
    return read && (text_starts_with(title, "time,") || text_starts_with(title, "time;"));
}

enum document_kind document_kind_of(const char *path)
{
    static const char *const sections[] = {"site", "backup", "point"};
    enum document_kind found = DOCUMENT_OTHER;
    struct ini_file file = {0};
    struct error ignored; /* the sections above a mistake still tell */
    if (files_size(path) > 0)
        ini_from_path(&file, path, &ignored);
    for (size_t i = 0; i < file.section_count && found == DOCUMENT_OTHER; i++)
        for (enum document_kind kind = DOCUMENT_SITE; kind < DOCUMENT_LOG; kind++)
            if (strcmp(file.sections[i].kind, sections[kind]) == 0)
                found = kind;
    ini_free(&file);
    return found == DOCUMENT_OTHER && is_log(path) ? DOCUMENT_LOG : found;
}

bool document_may_replace(const char *path, enum document_kind kind, struct error *error)
{
    static const char *const names[] = {"site file", "backup", "definition", "log"};
    enum document_kind found = document_kind_of(path);
    if (found == DOCUMENT_OTHER || found == kind)
        return true;
    error_set(error, ERROR_INPUT, "%s is a %s, and was left as it is", path, names[found]);
    return ADVISE(error, "Give another file name.");
}

bool document_name_aside(const char *stem, char path[PATH_SIZE], struct error *error)
{
    char stamp[CLOCK_STAMP_SIZE];
    char name[PATH_SIZE];
    clock_stamp(clock_wall(), stamp);
    text_format(name, sizeof name, "backups/%s-%.13s%.2s%.6s.ini", stem, stamp, stamp + 14,
                stamp + 17);
    return files_user_path(FOLDER_STATE, name, path, error) && files_make_parents(path, error);
}
