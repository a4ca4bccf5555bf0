#include "base/error.h"

#include "base/text.h"

#include <stdarg.h>
#include <stdio.h>

/* Goes through a copy, since an argument may be the very text that is being replaced. */
static void format_clean(char *out, const char *format, va_list arguments)
{
    char text[ERROR_TEXT_SIZE];
    (void)vsnprintf(text, sizeof text, format, arguments);
    text_clean(out, ERROR_TEXT_SIZE, text);
}

void error_set(struct error *error, enum error_kind kind, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_clean(error->message, format, arguments);
    va_end(arguments);
    error->kind = kind;
    error->exception = 0;
    error->advice[0] = '\0';
}

void error_set_advice(struct error *error, const char *format, ...)
{
    va_list arguments;
    va_start(arguments, format);
    format_clean(error->advice, format, arguments);
    va_end(arguments);
}

void error_set_prefix(struct error *error, const char *format, ...)
{
    char text[ERROR_TEXT_SIZE];
    va_list arguments;
    va_start(arguments, format);
    format_clean(text, format, arguments);
    va_end(arguments);
    text_append(text, sizeof text, ": %s", error->message);
    text_copy(error->message, sizeof error->message, text);
}
