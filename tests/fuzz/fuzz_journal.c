/* However damaged the journal is, the line that follows the damage is read. */
#include "record/journal.h"
#include "tests/fuzz/support.h"

#include <unistd.h>

#define LAST_LINE                                                                                  \
    "\n{\"version\":1,\"address\":9,\"event\":\"raw\",\"outcome\":\"done\",\"name\":\"end\"}\n"

static void visit(void *context, const struct journal_entry *entry)
{
    assert(entry->address >= 1 && entry->address <= ADDRESS_MAX);
    assert(entry->kind <= EVENT_RESULT && entry->outcome <= OUTCOME_LEFT);
    *(bool *)context = entry->address == 9 && strcmp(entry->name, "end") == 0;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct error error;
    char path[PATH_SIZE];
    size_t unreadable;
    bool ended = false;
    /* Never the user's own journal. */
    if (!getcwd(path, sizeof path) || setenv("XDG_STATE_HOME", path, 1) != 0)
        abort();
    bool read = files_user_path(FOLDER_STATE, "journal.jsonl", path, &error) &&
                files_make_parents(path, &error) &&
                files_append(write_file(path, data, size), LAST_LINE, strlen(LAST_LINE), &error) &&
                journal_read(visit, &ended, &unreadable, &error);
    assert(read && ended);
    return 0;
}
