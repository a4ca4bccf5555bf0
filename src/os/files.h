/* Folders and files. Messages name the path and the cause. */
#pragma once

#include "base/error.h"

#define PATH_SIZE 4096

enum user_folder { FOLDER_CONFIG, FOLDER_STATE };

/* The path of `name` in rtucon's XDG folder. Nothing is created. */
bool files_user_path(enum user_folder folder, const char *name, char out[PATH_SIZE],
                     struct error *error);
/* Creates the folders that lead to the file `path`. */
bool files_make_parents(const char *path, struct error *error);
bool files_exist(const char *path);

/* Calls `visit` with the path of each file whose name ends in `suffix` (in any letter case) and
 * does not start with a dot, in name order, until it returns false. */
typedef bool file_visitor(void *context, const char *path, struct error *error);
bool files_visit(const char *folder, const char *suffix, file_visitor *visit, void *context,
                 struct error *error);

/* Replaces the file atomically and durably, keeping its mode and any symbolic link to it. */
bool files_replace(const char *path, const void *bytes, size_t count, struct error *error);

/* The size of a regular file; 0 for anything else. */
uint64_t files_size(const char *path);
/* Whether both paths lead to one existing file. */
bool files_are_same(const char *a, const char *b);

/* Adds the bytes whole or not at all, under a lock, and syncs them. The file is created if need
 * be, so a count of 0 tells whether it can be written. */
bool files_append(const char *path, const void *bytes, size_t count, struct error *error);
/* The same without waiting for the disk, for logs that grow many times a second. */
bool files_append_unsynced(const char *path, const void *bytes, size_t count, struct error *error);
