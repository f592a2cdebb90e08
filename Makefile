# make            the programs and the patched hostapd, in build/bin
# make programs   the programs alone; installs and downloads nothing
# make demo       a signed alert on simulated radios; ALERT=file.xml chooses it
# make test       unit tests, scenarios and radio tests; TESTS="-k word" chooses some
# make bench      the hub against 10,000 and 100,000 registrations
# make lint        formatters, linters and the order of layers
# make install    honours DESTDIR and PREFIX
#
# XMLSEC=0 or 1 says whether to verify XML signatures; by default, if xmlsec1 is installed.
# On Debian, all but `programs` and `install` first install the packages that they lack.

BUILD ?= build
PREFIX ?= /usr/local
PKG_CONFIG ?= pkg-config
PYTHON ?= /usr/bin/python3
CXXFLAGS ?= -Os -fstack-protector-strong -D_FORTIFY_SOURCE=2

ifndef XMLSEC
XMLSEC := $(shell $(PKG_CONFIG) --exists xmlsec1-openssl 2>/dev/null && echo 1 || echo 0)
endif

LIBRARIES := libcrypto libxml-2.0 libevent_core libevent_extra json-c zlib inih libcurl libcares \
	libssl libevent_openssl libnl-genl-3.0
PROGRAMS := $(basename $(notdir $(wildcard eas-agent/cmd/*.cpp)))
SOURCES := $(sort $(wildcard anqp/*.cpp anqp/*/*.cpp mib/*.cpp eas-agent/*/*.cpp))
WITH_XMLSEC := eas-agent/trust/xml_signature.cpp
WITHOUT_XMLSEC := eas-agent/trust/xml_signature_absent.cpp
ifeq ($(XMLSEC),1)
LIBRARIES += xmlsec1-openssl
LEFT_OUT := $(WITHOUT_XMLSEC)
else
LEFT_OUT := $(WITH_XMLSEC)
endif
UNIT_SOURCES := $(sort $(wildcard tests/unit/*.cpp))
HEADERS := $(wildcard anqp/*.h anqp/*/*.h mib/*.h eas-agent/*/*.h tests/unit/*.h)
ASSETS := eas-agent/page/page.css eas-agent/page/page.js

# clang-tidy and the sanitized build take each folder as one unit, which saves most of their time.
# So the private names of one folder's files must differ.
APART := $(filter eas-agent/cmd/%,$(SOURCES)) $(WITH_XMLSEC) $(WITHOUT_XMLSEC)
TOGETHER := $(filter-out $(APART),$(SOURCES)) $(UNIT_SOURCES)
unit_of = $(sort $(foreach file,$(1),$(if $(filter $(APART),$(file)),$(file),\
	$(UNITS)/$(dir $(file))UnifiedSource.cpp)))
UNITS = $(BUILD)/units
compiled = $(if $(UNIFIED),$(call unit_of,$(1)),$(1))
objects = $(patsubst %.cpp,$(BUILD)/obj/%.o,$(call compiled,$(1)))
# Asked once, and only by a recipe, which runs after the packages are there.
LIBRARY_FLAGS = $(eval LIBRARY_FLAGS := \
	$(patsubst -I%,-isystem %,$(shell $(PKG_CONFIG) --cflags $(LIBRARIES))))$(LIBRARY_FLAGS)
OWN_FLAGS = -std=c++20 -I. -pthread -D_FILE_OFFSET_BITS=64 -Wall -Wextra -Wshadow -Wconversion \
	-Wno-missing-field-initializers $(LIBRARY_FLAGS)
COMPILE = $(CXX) $(OWN_FLAGS) -ffunction-sections -fdata-sections $(CPPFLAGS) $(CXXFLAGS)
LINK = $(CXX) -pthread -Wl,--gc-sections,--as-needed $(CXXFLAGS) $(LDFLAGS)
LINK_LIBRARIES = $(shell $(PKG_CONFIG) --libs $(LIBRARIES)) $(LDLIBS)

PARALLEL = --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(shell nproc))
CHECKED_FLAGS := -O0 -g1 -Werror -D_GLIBCXX_ASSERTIONS -fsanitize=address,undefined \
	-fno-sanitize-recover=all

.PHONY: all programs hostapd lab checked demo test bench lint tidy install clean FORCE
.DELETE_ON_ERROR:
.SECONDARY:

all:
	@.ci/install-packages build
	@$(MAKE) $(PARALLEL) programs hostapd

programs: $(PROGRAMS:%=$(BUILD)/bin/%)

hostapd:
	@hostapd-patches/build.sh $(BUILD)

lab:
	@tests/radio/prepare.sh $(BUILD)

# Everything again with sanitizers and with warnings as errors, for the tests.
checked:
	@$(MAKE) BUILD=$(BUILD)/checked UNIFIED=1 CXXFLAGS='$(CHECKED_FLAGS)' programs \
		$(BUILD)/checked/unit-tests $(BUILD)/checked/eas-agent-without-xmlsec

demo:
	@.ci/install-packages build radio
	@$(MAKE) $(PARALLEL) programs hostapd lab
	@EAS_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m demo $${ALERT:+"$$ALERT"}

test:
	@.ci/install-packages build radio test
	@$(MAKE) $(PARALLEL) programs hostapd lab checked
	@EAS_BUILD=$(abspath $(BUILD)) $(PYTHON) -m pytest -c tests/pytest.ini -n 4 --dist loadgroup \
		tests $(TESTS)

bench:
	@.ci/install-packages build radio
	@$(MAKE) $(PARALLEL) programs
	@EAS_BUILD=$(abspath $(BUILD)) PYTHONPATH=tests $(PYTHON) -m bench.fleet

# NODE_PATH lets a Node.js from elsewhere find the modules of Debian's eslint.
lint:
	@.ci/install-packages build test lint
	clang-format --dry-run --Werror $(SOURCES) $(UNIT_SOURCES) $(HEADERS)
	NODE_PATH=/usr/share/nodejs eslint --format unix $(filter %.js,$(ASSETS))
	shellcheck .ci/run .ci/install-packages $(wildcard */*.sh */*/*.sh */*/*/*.sh)
	$(PYTHON) -m flake8 --max-line-length 100 tests
	$(PYTHON) -m mypy --strict --cache-dir $(BUILD)/mypy tests/tools
	$(PYTHON) tests/tools/check_layers.py docs/architecture.md $(SOURCES) $(filter-out tests/%,$(HEADERS))
	@$(MAKE) $(PARALLEL) checked tidy

tidy: $(patsubst %.cpp,$(BUILD)/tidy/%.ok,$(call unit_of,$(SOURCES) $(UNIT_SOURCES)))

install: programs
	install -d $(DESTDIR)$(PREFIX)/bin
	install -m 755 $(PROGRAMS:%=$(BUILD)/bin/%) $(DESTDIR)$(PREFIX)/bin

clean:
	rm -rf $(BUILD)

# Changes when the flags do, so that nothing built with the old ones is kept.
$(BUILD)/flags: FORCE
	@$(PKG_CONFIG) --print-errors --exists $(LIBRARIES)
	@mkdir -p $(@D)
	@flags='$(subst ','\'',$(COMPILE) $(LINK))'; \
		[ "$$flags" = "$$(cat $@ 2>/dev/null)" ] || echo "$$flags" >$@

# The analyzer looks into included sources only under this name.
.SECONDEXPANSION:
$(UNITS)/%/UnifiedSource.cpp: $$(wildcard $$*/*.cpp) $$*
	@mkdir -p $(@D)
	@printf '#include "%s"  // NOLINT\n' $(filter $(TOGETHER),$(sort $^)) >$@

# Parsing the standard library once saves half the build's time.
$(BUILD)/std.h.gch: $(BUILD)/flags
	@printf '#include <%s>\n' algorithm array chrono functional map memory optional set span \
		string variant vector >$(BUILD)/std.h
	@$(COMPILE) -x c++-header -o $@ $(BUILD)/std.h

$(BUILD)/obj/%.o: %.cpp $(BUILD)/std.h.gch
	@mkdir -p $(@D)
	@echo "  CXX  $@"
	@$(COMPILE) -include $(BUILD)/std.h -MMD -MP -c -o $@ $<

# A file as a C++ string, less its indentation and the lines that are only a comment.
$(BUILD)/embedded/%.inc: eas-agent/page/%
	@mkdir -p $(@D)
	@{ printf 'R"embedded('; sed -e 's/^ *//' -e '\|^//|d' -e '\|^/\*.*\*/$$|d' -e '/^$$/d' $<; \
		echo ')embedded"'; } >$@

EMBEDDERS := $(call objects,eas-agent/page/assets.cpp) \
	$(BUILD)/tidy/$(UNITS)/eas-agent/page/UnifiedSource.ok
$(EMBEDDERS): $(ASSETS:eas-agent/page/%=$(BUILD)/embedded/%.inc)
$(EMBEDDERS): private OWN_FLAGS += -I$(BUILD)/embedded

$(BUILD)/libeas.a: $(call objects,$(filter-out eas-agent/cmd/% $(LEFT_OUT),$(SOURCES)))
	@rm -f $@
	@$(AR) qcs $@ $^

$(BUILD)/bin/%: $(BUILD)/obj/eas-agent/cmd/%.o $(BUILD)/libeas.a
	@mkdir -p $(@D)
	@echo "  LINK $@"
	@$(LINK) -o $@ $^ $(LINK_LIBRARIES)

$(BUILD)/unit-tests: $(call objects,$(UNIT_SOURCES)) $(BUILD)/libeas.a
	@echo "  LINK $@"
	@$(LINK) -o $@ $^ $(LINK_LIBRARIES) $(shell $(PKG_CONFIG) --libs cpputest)

# What XMLSEC=0 would link: the stand-in comes first, so the archive's verifier is not taken.
$(BUILD)/eas-agent-without-xmlsec: $(call objects,eas-agent/cmd/eas-agent.cpp $(WITHOUT_XMLSEC)) \
		$(BUILD)/libeas.a
	@$(LINK) -o $@ $^ $(LINK_LIBRARIES)

$(BUILD)/tidy/%.ok: %.cpp $(HEADERS) .clang-tidy
	@mkdir -p $(@D)
	@echo "  TIDY $<"
	@clang-tidy --quiet $< -- $(OWN_FLAGS) >$@.log 2>&1 || { cat $@.log; exit 1; }
	@mv $@.log $@

-include $(patsubst %.o,%.d,$(call objects,$(SOURCES) $(UNIT_SOURCES)))
