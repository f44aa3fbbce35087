# `make demo` and `make test` work on a fresh Debian machine: each installs what it needs.

PYTHON ?= python3
BIN := .venv/bin
LINKS := $(addprefix polyc/,backends device firmware frontends ir prover runtime sim support vm)
SYSTEM_PACKAGES := gcc gcc-avr avr-libc libsimavr-dev libelf-dev simh \
	g++ pkgconf gpsim-dev libglib2.0-dev gputils arduino-core-avr avrdude neovim mbpoll
SDCC_PACKAGES := bison flex dpkg-dev zlib1g-dev libboost-dev
AVR8JS := tests/avr8js/node_modules/.package-lock.json
VSCODE_MODULES := editors/vscode/node_modules/.package-lock.json
DAP_CLIENT := tests/polyc/editor/dap/node_modules/.package-lock.json
SDCC ?= build/sdcc/bin/sdcc

# The tests and benchmarks start polyc many times, and would compile its Python anew each time.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test bench fuzz lint firmware generated pictures extension system-packages clean

demo: .venv/installed
	$(BIN)/polyc sim examples/logo/primes.logo --scenario examples/logo/primes.scn
	mkdir -p build
	$(BIN)/polyc build examples/ic/tank.ic -t atmega328 -o build/tank.hex

# With POLYC_SWEEP=1, as in CI, the long series of tests are run whole.
test: .venv/installed-dev system-packages $(AVR8JS) $(DAP_CLIENT)
	$(BIN)/pytest -q -n auto --dist worksteal

# PART chooses one table, as in PART=kernels.
bench: .venv/installed system-packages
	$(BIN)/python -m benchmarks $(PART)

# Ten minutes for each fuzzer. FUZZ chooses, as in FUZZ="logo engines --minutes 2 --seed 7".
fuzz: .venv/installed-dev system-packages
	$(BIN)/python -m tests.fuzzing $(FUZZ)

lint: .venv/installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy -p polyc -p benchmarks
	PYRIGHT_PYTHON_IGNORE_WARNINGS=1 $(BIN)/pyright

firmware: generated system-packages $(filter build/%,$(SDCC))
	SDCC=$(SDCC) $(BIN)/python -m polyc.firmware.build

build/sdcc/bin/sdcc: | system-packages
	tools/install-packages $(SDCC_PACKAGES)
	tools/build-sdcc build/sdcc

generated: .venv/installed
	$(BIN)/python -m polyc.backends.bytecode.generate .

pictures: .venv/installed
	$(BIN)/polyc sim examples/ic/lift.ic --scenario examples/ic/lift.scn --for 23s \
		--signals 'door*,motorUp,fast,opening,floor' --plot docs/images/lift.svg
	$(BIN)/python tools/draw_panel.py docs/images

extension: $(VSCODE_MODULES)
	mkdir -p build
	cd editors/vscode && npx --no vsce package --skip-license --allow-missing-repository \
		--out ../../build/polyc.vsix

$(VSCODE_MODULES): editors/vscode/package-lock.json
	command -v npm >/dev/null || tools/install-packages npm
	cd editors/vscode && npm ci --ignore-scripts --no-audit --no-fund

system-packages:
	tools/install-packages $(SYSTEM_PACKAGES)

%/node_modules/.package-lock.json: %/package-lock.json
	command -v npm >/dev/null || tools/install-packages npm
	cd $* && npm ci --no-audit --no-fund

# Editors and type checkers cannot follow pyproject.toml's mapping of folders to packages.
$(LINKS):
	ln -s ../$(@F) $@

.venv/installed: pyproject.toml | $(LINKS)
	test -x $(BIN)/pip || $(PYTHON) -m venv .venv
	$(BIN)/pip install -q -e .
	touch $@

.venv/installed-dev: .venv/installed
	$(BIN)/pip install -q -e '.[dev]'
	touch $@

clean:
	rm -rf .venv build dist *.egg-info $(LINKS) $(dir $(AVR8JS) $(DAP_CLIENT) $(VSCODE_MODULES))
