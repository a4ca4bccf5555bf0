#include "record/document.h"

#include <stdlib.h>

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
