/* A backup that loads holds only settings of its own kind of device, each once. */
#include "record/backup.h"
#include "tests/fuzz/support.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
    struct backup backup;
    struct error error = {0};
    bool loaded = backup_load(&backup, write_file("input", data, size), builtin_catalog(), &error);
    if (!loaded)
        expect_refusal(&error, "input:");
    for (size_t i = 0; loaded && i < backup.change_count; i++) {
        const struct point *point = backup.changes[i].point;
        assert(point == &backup.def->points[point->index] && point->writable && !point->is_address);
        for (size_t earlier = 0; earlier < i; earlier++)
            assert(backup.changes[earlier].point != point);
    }
    backup_free(&backup);
    return 0;
}
