# Builds the fuzz targets into $(OUT). For GNU make, from the source root; see tests/fuzz/run.
PACKAGES := libserialport readline inih libcjson
FLAGS := -std=c11 -g -O1 -pthread -fsanitize=address,undefined -fno-sanitize-recover=all \
	-Wall -Wextra -Werror -D_GNU_SOURCE -DPACKAGE_VERSION='"fuzz"' -Isrc -I. \
	$(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PACKAGES)))
LIBS := $(shell pkg-config --libs $(PACKAGES)) -lcsv -lm
OBJECTS := $(patsubst %.c,$(OUT)/%.o,$(wildcard src/*/*.c src/*/*/*.c)) $(OUT)/builtin.o

.SECONDARY:
all: $(patsubst tests/fuzz/%.c,$(OUT)/%,$(wildcard tests/fuzz/fuzz_*.c))

$(OUT)/%.o: %.c
	@mkdir -p $(@D)
	$(CLANG) $(FLAGS) -fsanitize=fuzzer-no-link -MMD -MP -c $< -o $@

$(OUT)/builtin.o: $(wildcard devicedefs/*.ini)
	sh src/device/embed.sh $^ >$(OUT)/builtin.c
	$(CLANG) $(FLAGS) -c $(OUT)/builtin.c -o $@

$(OUT)/library.a: $(OBJECTS)
	rm -f $@
	ar qcs $@ $^

$(OUT)/fuzz_%: $(OUT)/tests/fuzz/fuzz_%.o $(OUT)/tests/fuzz/support.o $(OUT)/library.a
	$(CLANG) $(FLAGS) -fsanitize=fuzzer -Wl,--wrap=fsync $^ $(LIBS) -o $@

-include $(OBJECTS:.o=.d) $(wildcard $(OUT)/tests/fuzz/*.d)
