# The lists are sorted, one name to a line. `.ci/run lists` finds files that they lack.

AM_CPPFLAGS = -D_GNU_SOURCE -DNCURSES_WIDECHAR=1 -I$(srcdir)/src -I$(srcdir) $(DEPS_CFLAGS) $(TEST_CFLAGS)
AM_CFLAGS = -std=c11 -pthread -Wall -Wextra
ARFLAGS = cr

EXTRA_DIST = README.md bootstrap docs $(DEFINITIONS) $(END_TO_END_TESTS) $(TEST_FILES)

# The program

bin_PROGRAMS = rtucon
rtucon_SOURCES = screens/main.c
rtucon_LDADD = librtucon.a $(DEPS_LIBS)

noinst_LIBRARIES = librtucon.a
librtucon_a_SOURCES = \
	screens/add_device.c \
	screens/add_device.h \
	screens/bus.c \
	screens/console.c \
	screens/console.h \
	screens/dashboard.c \
	screens/dashboard.h \
	screens/device_tab.c \
	screens/device_tab.h \
	screens/edit.c \
	screens/edit.h \
	screens/frame.c \
	screens/frame.h \
	screens/instruments/channels.c \
	screens/instruments/hd52.c \
	screens/instruments/instrument.c \
	screens/instruments/instrument.h \
	screens/instruments/irnet.c \
	screens/instruments/microscan.c \
	screens/instruments/scan200.c \
	screens/instruments/tank.c \
	screens/instruments/tank.h \
	screens/instruments/tempscan16.c \
	screens/instruments/tempscan16.h \
	screens/job.c \
	screens/job.h \
	screens/points.c \
	screens/ports.c \
	screens/prompt.c \
	screens/prompt.h \
	screens/records.c \
	screens/records.h \
	screens/registers/define.c \
	screens/registers/registers.h \
	screens/registers/view.c \
	screens/registers/write.c \
	screens/scan_panel.c \
	screens/scan_panel.h \
	screens/screens.h \
	screens/show.c \
	screens/show.h \
	screens/traces.c \
	screens/traffic.c \
	screens/widgets/dialog.c \
	screens/widgets/dialog.h \
	screens/widgets/draw.c \
	screens/widgets/draw.h \
	screens/widgets/field.c \
	screens/widgets/field.h \
	screens/widgets/keymap.c \
	screens/widgets/keymap.h \
	screens/widgets/list.c \
	screens/widgets/list.h \
	screens/widgets/plot.c \
	screens/widgets/plot.h \
	screens/widgets/terminal.c \
	screens/widgets/terminal.h \
	screens/workflow.c \
	screens/workflow.h \
	src/base/arena.c \
	src/base/arena.h \
	src/base/base.h \
	src/base/error.c \
	src/base/error.h \
	src/base/inifile.c \
	src/base/inifile.h \
	src/base/number.c \
	src/base/number.h \
	src/base/text.c \
	src/base/text.h \
	src/base/textfile.c \
	src/base/textfile.h \
	src/bus/action.c \
	src/bus/action.h \
	src/bus/address.c \
	src/bus/address.h \
	src/bus/browser.c \
	src/bus/browser.h \
	src/bus/bus.c \
	src/bus/bus.h \
	src/bus/change.c \
	src/bus/change.h \
	src/bus/checks.c \
	src/bus/checks.h \
	src/bus/discovery/diagnosis.c \
	src/bus/discovery/diagnosis.h \
	src/bus/discovery/discovery.c \
	src/bus/discovery/discovery.h \
	src/bus/discovery/examine.c \
	src/bus/discovery/examine.h \
	src/bus/discovery/link_test.c \
	src/bus/discovery/link_test.h \
	src/bus/discovery/schedule.c \
	src/bus/discovery/schedule.h \
	src/bus/discovery/survey.c \
	src/bus/discovery/survey.h \
	src/bus/discovery/sweep.c \
	src/bus/discovery/sweep.h \
	src/bus/foresight.c \
	src/bus/foresight.h \
	src/bus/identify.c \
	src/bus/identify.h \
	src/bus/poller.c \
	src/bus/poller.h \
	src/bus/read.c \
	src/bus/read.h \
	src/bus/tasks.c \
	src/bus/tasks.h \
	src/bus/worker.c \
	src/bus/worker.h \
	src/command/backup.c \
	src/command/call.c \
	src/command/call.h \
	src/command/commands.h \
	src/command/complete.c \
	src/command/complete.h \
	src/command/defs.c \
	src/command/doctor.c \
	src/command/editing.c \
	src/command/editing.h \
	src/command/help.c \
	src/command/import.c \
	src/command/io.c \
	src/command/io.h \
	src/command/options.c \
	src/command/options.h \
	src/command/points.c \
	src/command/ports.c \
	src/command/prompt.c \
	src/command/prompt.h \
	src/command/raw.c \
	src/command/run.c \
	src/command/scan.c \
	src/command/scan.h \
	src/command/script.c \
	src/command/script.h \
	src/command/session.c \
	src/command/session.h \
	src/command/shell.c \
	src/command/sim.c \
	src/command/sites.c \
	src/command/sites.h \
	src/command/sniff.c \
	src/command/stand_in.c \
	src/command/stand_in.h \
	src/command/table.c \
	src/command/table.h \
	src/command/target.c \
	src/command/undo.c \
	src/command/watch.c \
	src/device/builtin.h \
	src/device/catalog.c \
	src/device/catalog.h \
	src/device/codec.c \
	src/device/codec.h \
	src/device/decode.c \
	src/device/decode.h \
	src/device/device.c \
	src/device/device.h \
	src/device/devicedef.c \
	src/device/devicedef.h \
	src/device/encode.c \
	src/device/encode.h \
	src/device/guard.c \
	src/device/guard.h \
	src/device/parse/behaviour.c \
	src/device/parse/layout.c \
	src/device/parse/meaning.c \
	src/device/parse/parse.c \
	src/device/parse/parse.h \
	src/device/parse/sections.h \
	src/device/parse/values.c \
	src/device/parse/verify.c \
	src/device/parse/verify.h \
	src/device/plan.c \
	src/device/plan.h \
	src/device/reading.c \
	src/device/reading.h \
	src/flows/bump_test.c \
	src/flows/bump_test.h \
	src/flows/factory_defaults.c \
	src/flows/flow.c \
	src/flows/flow.h \
	src/flows/flows.c \
	src/flows/flows.h \
	src/flows/identify_probe.c \
	src/flows/identify_probe.h \
	src/flows/irnet.c \
	src/flows/irnet.h \
	src/flows/microscan_setup.c \
	src/flows/microscan_setup.h \
	src/flows/scan200.c \
	src/flows/scan_distance.c \
	src/flows/scan_distance.h \
	src/link/line.c \
	src/link/line.h \
	src/link/link.h \
	src/link/port.c \
	src/link/port.h \
	src/link/port_driver.h \
	src/link/port_list.c \
	src/link/pseudo.c \
	src/link/real_time.c \
	src/link/real_time.h \
	src/link/serial.c \
	src/link/tcp.c \
	src/link/tcp.h \
	src/modbus/crc.c \
	src/modbus/crc.h \
	src/modbus/debts.c \
	src/modbus/debts.h \
	src/modbus/frame.c \
	src/modbus/frame.h \
	src/modbus/framer.c \
	src/modbus/framer.h \
	src/modbus/garbage.c \
	src/modbus/garbage.h \
	src/modbus/master.c \
	src/modbus/master.h \
	src/modbus/mbap.c \
	src/modbus/mbap.h \
	src/modbus/pdu.c \
	src/modbus/pdu.h \
	src/modbus/transaction.c \
	src/modbus/transaction.h \
	src/os/channel.c \
	src/os/channel.h \
	src/os/claim.c \
	src/os/claim.h \
	src/os/clock.c \
	src/os/clock.h \
	src/os/files.c \
	src/os/files.h \
	src/os/holder.c \
	src/os/holder.h \
	src/os/input.c \
	src/os/input.h \
	src/os/network.c \
	src/os/network.h \
	src/os/pty.c \
	src/os/pty.h \
	src/os/signals.c \
	src/os/signals.h \
	src/os/thread.c \
	src/os/thread.h \
	src/os/tty.c \
	src/os/tty.h \
	src/record/backup.c \
	src/record/backup.h \
	src/record/conversation.c \
	src/record/conversation.h \
	src/record/document.c \
	src/record/document.h \
	src/record/history.c \
	src/record/history.h \
	src/record/import/columns.c \
	src/record/import/definition.c \
	src/record/import/header.c \
	src/record/import/header.h \
	src/record/import/import.c \
	src/record/import/import.h \
	src/record/import/map.c \
	src/record/import/map.h \
	src/record/import/modpoll.c \
	src/record/import/sheet.c \
	src/record/import/sheet.h \
	src/record/inspection.c \
	src/record/inspection.h \
	src/record/journal.c \
	src/record/journal.h \
	src/record/json.c \
	src/record/json.h \
	src/record/log.c \
	src/record/log.h \
	src/record/meaning.c \
	src/record/meaning.h \
	src/record/pcap.c \
	src/record/pcap.h \
	src/record/pin.c \
	src/record/pin.h \
	src/record/report.c \
	src/record/report.h \
	src/record/site.c \
	src/record/site.h \
	src/record/site_file.c \
	src/record/site_file.h \
	src/record/trail.c \
	src/record/trail.h \
	src/sim/adapter.c \
	src/sim/bank.c \
	src/sim/bank.h \
	src/sim/device.c \
	src/sim/device.h \
	src/sim/dispatch.c \
	src/sim/faults.c \
	src/sim/faults.h \
	src/sim/hd52.c \
	src/sim/hd52.h \
	src/sim/internal.h \
	src/sim/irnet.c \
	src/sim/irnet.h \
	src/sim/microscan.c \
	src/sim/microscan.h \
	src/sim/motion.c \
	src/sim/motion.h \
	src/sim/scan200.c \
	src/sim/scan200.h \
	src/sim/server.c \
	src/sim/server.h \
	src/sim/sim.c \
	src/sim/sim.h \
	src/sim/sim_link.c \
	src/sim/spec.c \
	src/sim/spec.h \
	src/sim/spec_faults.c \
	src/sim/spec_options.c \
	src/sim/tempscan16.c \
	src/sim/tempscan16.h \
	src/sim/values.c \
	src/sim/values.h \
	src/sim/wire.c

# Device definitions, which are compiled in

DEFINITIONS = \
	devicedefs/hd52.ini \
	devicedefs/irnet.ini \
	devicedefs/microscan.ini \
	devicedefs/scan200.ini \
	devicedefs/tempscan16.ini

nodist_librtucon_a_SOURCES = builtin.c
CLEANFILES = builtin.c
EXTRA_DIST += src/device/embed.sh
builtin.c: src/device/embed.sh $(DEFINITIONS) Makefile
	$(AM_V_GEN)(cd $(srcdir) && $(SHELL) src/device/embed.sh $(DEFINITIONS)) >$@.tmp && mv $@.tmp $@

# Installing. The pages keep their folder, so that the links between them work.

man1_MANS = docs/rtucon.1
examplesdir = $(docdir)/examples
examples_DATA = $(DEFINITIONS)
completiondir = $(datadir)/bash-completion/completions
completion_DATA = src/packaging/rtucon.bash
EXTRA_DIST += $(completion_DATA) src/packaging/make-deb

install-data-local:
	$(MKDIR_P) '$(DESTDIR)$(docdir)/docs'
	for page in $$(cd $(srcdir) && echo README.md docs/*.md); do \
		$(INSTALL_DATA) $(srcdir)/$$page '$(DESTDIR)$(docdir)'/$$page || exit; done

uninstall-local:
	for page in $$(cd $(srcdir) && echo README.md docs/*.md); do rm -f '$(DESTDIR)$(docdir)'/$$page; done

installcheck-local:
	$(srcdir)/tests/install/check-installed '$(DESTDIR)$(bindir)' '$(DESTDIR)$(datadir)'

# A tarball has no history, so it carries the package's maintainer in a file.
PRINT_MAINTAINER = cat $(srcdir)/.maintainer 2>/dev/null || git -C $(srcdir) log -1 --format='%an <%ae>'
dist-hook:
	{ $(PRINT_MAINTAINER); } >$(distdir)/.maintainer

.PHONY: deb
deb: all
	rm -rf deb
	$(MAKE) $(AM_MAKEFLAGS) install-strip DESTDIR='$(abs_builddir)/deb/debian/rtucon' \
		bindir=/usr/bin datadir=/usr/share mandir=/usr/share/man docdir=/usr/share/doc/rtucon
	$(srcdir)/src/packaging/make-deb deb $(PACKAGE_VERSION) "$$($(PRINT_MAINTAINER))"

# Tests. A program is built from the source file of its name.

UNIT_TESTS = \
	tests/unit/test_base \
	tests/unit/test_bus_changes \
	tests/unit/test_bus_faults \
	tests/unit/test_bus_identify \
	tests/unit/test_bus_soak \
	tests/unit/test_device_codecs \
	tests/unit/test_device_definitions \
	tests/unit/test_discovery \
	tests/unit/test_discovery_random \
	tests/unit/test_flows_irnet \
	tests/unit/test_flows_microscan \
	tests/unit/test_flows_scan_distance \
	tests/unit/test_flows_scanners \
	tests/unit/test_instruments \
	tests/unit/test_link_port \
	tests/unit/test_link_serial \
	tests/unit/test_link_tcp \
	tests/unit/test_live_browser \
	tests/unit/test_live_polling \
	tests/unit/test_manuals \
	tests/unit/test_os_files \
	tests/unit/test_os_process \
	tests/unit/test_os_pty \
	tests/unit/test_record_files \
	tests/unit/test_record_formats \
	tests/unit/test_sim_instruments \
	tests/unit/test_sim_line \
	tests/unit/test_sim_microscan \
	tests/unit/test_sim_setup

END_TO_END_TESTS = \
	tests/e2e/test_bash_completion.py \
	tests/e2e/test_commands.py \
	tests/e2e/test_console.py \
	tests/e2e/test_import.py \
	tests/e2e/test_live.py \
	tests/e2e/test_manual_page.py \
	tests/e2e/test_peers.py \
	tests/e2e/test_records.py \
	tests/e2e/test_scan.py \
	tests/e2e/test_screens_instruments.py \
	tests/e2e/test_screens_live.py \
	tests/e2e/test_screens_records.py \
	tests/e2e/test_workflows.py

PEERS = \
	tests/peers/libmodbus_server

TEST_FILES = \
	tests/bench/bench.py \
	tests/bench/virtual.c \
	tests/e2e/harness.py \
	tests/e2e/peers.py \
	tests/formats/backup-1.ini \
	tests/formats/definition-1.ini \
	tests/formats/journal-1.jsonl \
	tests/formats/site-1-units.ini \
	tests/formats/site-1.ini \
	tests/fuzz/build.mk \
	tests/fuzz/fuzz_backup.c \
	tests/fuzz/fuzz_commands.c \
	tests/fuzz/fuzz_definition.c \
	tests/fuzz/fuzz_framer.c \
	tests/fuzz/fuzz_journal.c \
	tests/fuzz/fuzz_map.c \
	tests/fuzz/fuzz_site.c \
	tests/fuzz/fuzz_sniffer.c \
	tests/fuzz/fuzz_text.c \
	tests/fuzz/run \
	tests/fuzz/seeds/commands.txt \
	tests/fuzz/seeds/iobroker.tsv \
	tests/fuzz/seeds/modpoll.csv \
	tests/fuzz/seeds/sheet.csv \
	tests/fuzz/support.c \
	tests/fuzz/support.h \
	tests/install/check-deb \
	tests/install/check-installed \
	tests/peers/pymodbus_server.py \
	tests/run-tap.py \
	tests/usb/fetch-system \
	tests/usb/guest.py \
	tests/usb/init \
	tests/usb/test_usb.py

tests_libsupport_a_SOURCES = \
	tests/support/flow_driver.c \
	tests/support/flow_driver.h \
	tests/support/rig.c \
	tests/support/rig.h \
	tests/support/scanning.c \
	tests/support/scanning.h \
	tests/support/sim_probe.c \
	tests/support/sim_probe.h \
	tests/support/system.c \
	tests/support/system.h

LDADD = tests/libsupport.a librtucon.a $(DEPS_LIBS) $(CMOCKA_LIBS)
tests_peers_libmodbus_server_LDADD = $(MODBUS_LIBS)

if CAN_TEST
check_LIBRARIES = tests/libsupport.a
check_PROGRAMS = $(UNIT_TESTS) $(PEERS)
# The slow ones start first.
TESTS = $(END_TO_END_TESTS) $(UNIT_TESTS)
else
check-local:
	@echo "The tests need: $(MISSING_FOR_TESTS). Run ./bootstrap check, or install them and configure again." >&2; false
endif

TEST_EXTENSIONS = .py
LOG_DRIVER = env AM_TAP_AWK='$(AWK)' $(SHELL) $(srcdir)/.build-aux/tap-driver.sh --comments
LOG_COMPILER = $(PYTHON) $(srcdir)/tests/run-tap.py
PY_LOG_DRIVER = $(LOG_DRIVER)
PY_LOG_COMPILER = $(LOG_COMPILER)

# No test may touch the definitions or the journal of the person who runs it.
AM_TESTS_ENVIRONMENT = \
	export RTUCON='$(abs_builddir)/rtucon' RTUCON_BUILD='$(abs_builddir)' \
	RTUCON_SOURCE='$(abs_srcdir)' XDG_CONFIG_HOME='$(abs_builddir)/tests/home/config' \
	XDG_STATE_HOME='$(abs_builddir)/tests/home/state';

.PHONY: check-usb
check-usb: rtucon
	$(srcdir)/tests/usb/fetch-system usb-system
	RTUCON_USB_SYSTEM='$(abs_builddir)/usb-system' $(MAKE) $(AM_MAKEFLAGS) check-TESTS \
		TESTS=tests/usb/test_usb.py PYTHON=python3 check_PROGRAMS= check_LIBRARIES=

EXTRA_PROGRAMS = tests/bench/virtual
CLEANFILES += $(EXTRA_PROGRAMS)
.PHONY: bench
bench: rtucon tests/bench/virtual
	RTUCON='$(abs_builddir)/rtucon' RTUCON_BUILD='$(abs_builddir)' \
		$(PYTHON) $(srcdir)/tests/bench/bench.py

clean-local:
	rm -rf tests/home tests/usb/*.log tests/usb/*.trs deb rtucon_*.deb

distclean-local:
	rm -rf usb-system

# For tools that parse the sources, such as clang-tidy.
.PHONY: compile-flags
compile-flags:
	@echo '-DPACKAGE_VERSION="$(PACKAGE_VERSION)"' $(AM_CPPFLAGS) $(AM_CFLAGS)
