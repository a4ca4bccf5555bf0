AC_PREREQ([2.69])
AC_INIT([rtucon], [0.1.0])
AC_CONFIG_SRCDIR([src/link/link.h])
AC_CONFIG_AUX_DIR([.build-aux])
AC_REQUIRE_AUX_FILE([tap-driver.sh])
AM_INIT_AUTOMAKE([1.16 foreign subdir-objects tar-ustar -Wall -Werror])
AM_SILENT_RULES([yes])

AC_PROG_CC
AM_PROG_AR
AC_PROG_RANLIB
AC_PROG_AWK
m4_pattern_forbid([^PKG_CHECK])

PKG_CHECK_MODULES([DEPS], [ncursesw libserialport readline inih libcjson])
AC_CHECK_HEADER([csv.h], [], [AC_MSG_ERROR([the headers of libcsv are missing])])
AC_SEARCH_LIBS([csv_parse], [csv], [], [AC_MSG_ERROR([libcsv is missing])])
AC_SEARCH_LIBS([iconv_open], [iconv], [], [AC_MSG_ERROR([iconv is missing])])
AC_SEARCH_LIBS([pow], [m])

# Only `make check` needs the rest, and it says what is missing.
AC_SUBST([MISSING_FOR_TESTS], [])
m4_define([LACKING], [MISSING_FOR_TESTS="$MISSING_FOR_TESTS $1"])
PKG_CHECK_MODULES([CMOCKA], [cmocka], [], [LACKING([cmocka])])
PKG_CHECK_MODULES([MODBUS], [libmodbus], [], [LACKING([libmodbus])])
for tool in tmux mbpoll tshark; do
    command -v $tool >/dev/null || LACKING([$tool])
done
AC_ARG_VAR([PYTHON], [a Python 3 that has pymodbus, for the tests])
AC_MSG_CHECKING([for a Python with pymodbus])
for PYTHON in $PYTHON python3 /usr/bin/python3 none; do
    $PYTHON -c 'import pymodbus, serial' 2>/dev/null && break
done
AC_MSG_RESULT([$PYTHON])
test "$PYTHON" != none || LACKING([pymodbus])
AM_CONDITIONAL([CAN_TEST], [test -z "$MISSING_FOR_TESTS"])

# Other people's headers raise no warnings, and their feature macros would clash with _GNU_SOURCE.
as_system_headers() {
    echo " $*" | sed -E 's/ -D_(XOPEN|DEFAULT|GNU)_SOURCE[[^ ]]*//g; s/ -I/ -isystem /g'
}
DEPS_CFLAGS=$(as_system_headers $DEPS_CFLAGS)
AC_SUBST([TEST_CFLAGS], [$(as_system_headers $CMOCKA_CFLAGS $MODBUS_CFLAGS)])

AC_CONFIG_FILES([Makefile])
AC_OUTPUT
