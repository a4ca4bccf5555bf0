#!/bin/sh
# Writes a C file that holds the given definition files, so that the program needs no data folder.
set -eu

echo '#include "device/builtin.h"'
number=0
for file; do
    echo "static const unsigned char text_${number}[] = {"
    od -An -v -tu1 "$file" | sed 's/[0-9][0-9]*/&,/g'
    echo '0};'
    number=$((number + 1))
done

echo 'const struct builtin_file builtin_files[] = {'
number=0
for file; do
    echo "{\"${file##*/}\", (const char *)text_$number},"
    number=$((number + 1))
done
echo '};'
echo "const size_t builtin_file_count = $number;"
