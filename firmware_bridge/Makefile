# make            every image: build/LINK-OUTPUT.hex, for LINK serial or can and OUTPUT switches or sabertooth
# make test       the core's own tests, on this computer, under the sanitizers
# make coverage   the same, failing unless they take every branch
# make fuzzer     the libFuzzer target that tools/checks/fuzz runs
# make simulator  the library through which `edgebci hil --firmware` runs an image under simavr

BUILD ?= build
SIMAVR_INCLUDE ?= /usr/include/simavr

WARNINGS = -std=c99 -Wall -Wextra -Werror -pedantic
CORE = $(wildcard core/*.c)
TESTS = $(wildcard tests/test_*.c)
SANITIZE = -g -fsanitize=address,undefined -fno-sanitize-recover=all
IMAGES = serial-switches serial-sabertooth can-switches can-sabertooth

link = $(word 1,$(subst -, ,$*))
output = $(word 2,$(subst -, ,$*))

.PHONY: all test coverage fuzzer simulator clean
.SECONDARY:

all: $(IMAGES:%=$(BUILD)/%.hex)
simulator: $(BUILD)/simulator.so
fuzzer: $(BUILD)/fuzzer

test: | $(BUILD)
	$(CC) $(WARNINGS) -Wconversion $(SANITIZE) -Icore $(CORE) $(TESTS) -o $(BUILD)/test
	$(BUILD)/test

coverage: | $(BUILD)
	rm -f $(BUILD)/*.gcda
	gcc $(WARNINGS) --coverage -Icore $(CORE) $(TESTS) -o $(BUILD)/covered
	$(BUILD)/covered
	gcov --branch-probabilities --no-output $(CORE:core/%.c=$(BUILD)/covered-%.gcda) > $(BUILD)/coverage.txt
	grep -E '^(File|Taken)' $(BUILD)/coverage.txt
	! grep -E '^(Lines|Taken)' $(BUILD)/coverage.txt | grep -v ':100.00%'

$(BUILD)/fuzzer: $(wildcard core/*) tests/fuzz.c | $(BUILD)
	clang $(WARNINGS) -O1 $(SANITIZE) -fsanitize=fuzzer -Icore $(CORE) tests/fuzz.c -o $@

$(BUILD)/%.elf: $(wildcard core/* atmega328p/*) | $(BUILD)
	avr-gcc $(WARNINGS) -mmcu=atmega328p -DF_CPU=16000000UL -Os -flto -Icore \
		-DOUTPUT_IS_SWITCHES=$(if $(filter switches,$(output)),1,0) \
		$(CORE) atmega328p/main.c atmega328p/link_$(link).c atmega328p/output_$(output).c -o $@

$(BUILD)/%.hex: $(BUILD)/%.elf
	avr-objcopy -O ihex -R .eeprom $< $@

$(BUILD)/%.bin: $(BUILD)/%.elf
	avr-objcopy -O binary -R .eeprom $< $@

$(BUILD)/simulator.so: $(wildcard simavr/*) | $(BUILD)
	$(CC) $(WARNINGS) -O2 -shared -fPIC -isystem $(SIMAVR_INCLUDE) simavr/*.c -lsimavr -o $@

$(BUILD):
	mkdir -p $@

clean:
	rm -rf $(BUILD)
