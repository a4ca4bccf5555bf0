#include "base/text.h"
#include "os/signals.h"
#include "tests/support/system.h"

#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>
#include <unistd.h>

static struct error error;

static void put(const char *path, const char *text)
{
    assert_true(files_replace(path, text, strlen(text), &error));
}

static void assert_holds(const char *path, const char *expected)
{
    char text[64] = "";
    FILE *file = fopen(path, "r");
    assert_non_null(file);
    assert_int_equal(fread(text, 1, sizeof text - 1, file), strlen(expected));
    fclose(file);
    assert_string_equal(text, expected);
}

static void user_paths_follow_xdg(void **state)
{
    (void)state;
    char path[PATH_SIZE];
    setenv("HOME", "/home/t", 1);
    setenv("XDG_CONFIG_HOME", "/conf", 1);
    setenv("XDG_STATE_HOME", "relative", 1);
    assert_true(files_user_path(FOLDER_CONFIG, "devicedefs", path, &error));
    assert_string_equal(path, "/conf/rtucon/devicedefs");
    assert_true(files_user_path(FOLDER_STATE, "journal", path, &error));
    assert_string_equal(path, "/home/t/.local/state/rtucon/journal");
    unsetenv("XDG_CONFIG_HOME");
    assert_true(files_user_path(FOLDER_CONFIG, "devicedefs", path, &error));
    assert_string_equal(path, "/home/t/.config/rtucon/devicedefs");
}

static void parents_are_made_unless_a_file_is_in_the_way(void **state)
{
    (void)state;
    assert_true(files_make_parents("a//b/file", &error));
    assert_true(files_make_parents("a/b/file", &error));
    assert_false(files_exist("a/b/file"));
    put("a/b/file", "");
    assert_false(files_make_parents("a/b/file/deeper", &error));
    assert_mentions(error.message, "a/b/file");
}

#define VISITED_SIZE 100

static bool note_until_c(void *context, const char *path, struct error *failure)
{
    text_join(context, VISITED_SIZE, " ", path);
    return !text_equal(path, "./c.ini") || FAIL(failure, ERROR_INPUT, "stop");
}

static void a_visit_is_filtered_ordered_and_can_stop(void **state)
{
    (void)state;
    const char *names[] = {"d.ini", "b.INI", "c.ini", ".hidden.ini", "a.ini", "a.txt", "ni"};
    for (size_t i = 0; i < COUNT_OF(names); i++)
        put(names[i], "");
    assert_int_equal(mkdir("a-folder.ini", 0700), 0);
    char visited[VISITED_SIZE] = "";
    assert_false(files_visit(".", ".ini", note_until_c, visited, &error));
    assert_string_equal(visited, "./a.ini ./b.INI ./c.ini");
    assert_string_equal(error.message, "stop");
    assert_false(files_visit("missing", ".ini", note_until_c, visited, &error));
    assert_mentions(error.message, "missing");
}

static void replacing_keeps_the_mode_and_links(void **state)
{
    (void)state;
    struct stat status;
    assert_int_equal(mkdir("sub", 0700), 0);
    assert_int_equal(symlink("../site.ini", "sub/link"), 0);
    put("sub/link", "a first, longer text");
    assert_int_equal(chmod("site.ini", 0640), 0);
    put("sub/link", "second");
    assert_holds("site.ini", "second");
    assert_int_equal(stat("site.ini", &status), 0);
    assert_int_equal(status.st_mode & 0777, 0640);
    assert_int_equal(lstat("sub/link", &status), 0);
    assert_true(S_ISLNK(status.st_mode));
}

static void impossible_places_are_named(void **state)
{
    (void)state;
    assert_int_equal(symlink("loop", "loop"), 0);
    assert_int_equal(mkdir("folder", 0700), 0);
    const char *paths[] = {"loop", "folder", "missing/file"};
    for (size_t i = 0; i < COUNT_OF(paths); i++) {
        assert_false(files_replace(paths[i], "x", 1, &error));
        assert_mentions(error.message, paths[i]);
        assert_false(files_append(paths[i], "", 0, &error));
        assert_int_equal(error.kind, ERROR_SYSTEM);
    }
}

static void appending_creates_and_adds(void **state)
{
    (void)state;
    assert_true(files_append("log", NULL, 0, &error));
    assert_holds("log", "");
    assert_true(files_append("log", "one", 3, &error));
    assert_true(files_append("log", "two", 3, &error));
    assert_holds("log", "onetwo");
}

static bool both_writes_fail_halfway(const char *path)
{
    const struct rlimit limit = {8, 8};
    signals_catch();
    return setrlimit(RLIMIT_FSIZE, &limit) == 0 && !files_append(path, "0123456789", 10, &error) &&
           !files_replace(path, "0123456789", 10, &error);
}

static void running_out_of_room_leaves_the_file_as_it_was(void **state)
{
    (void)state;
    put("log", "old");
    kill_child(start_child(both_writes_fail_halfway, "log"));
    assert_holds("log", "old");
    glob_t leftovers;
    assert_int_equal(glob(".[a-z]*", 0, NULL, &leftovers), GLOB_NOMATCH);
}

int main(void)
{
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(user_paths_follow_xdg),
        SCRATCH_TEST(parents_are_made_unless_a_file_is_in_the_way),
        SCRATCH_TEST(a_visit_is_filtered_ordered_and_can_stop),
        SCRATCH_TEST(replacing_keeps_the_mode_and_links),
        SCRATCH_TEST(impossible_places_are_named),
        SCRATCH_TEST(appending_creates_and_adds),
        SCRATCH_TEST(running_out_of_room_leaves_the_file_as_it_was),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
