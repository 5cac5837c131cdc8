# `make help` lists the targets.
PYTHON ?= python3
VENV   ?= .venv
OUT    ?= build/kernels
TARGET ?= cortex-m4f
BOARD  ?=
PORT   ?=
BAUD   ?= 115200

BIN       := $(VENV)/bin
SINESMITH := $(BIN)/sinesmith
INSTALLED := $(VENV)/installed
DEV       := $(VENV)/installed-dev
SIMULATORS := build/simulators/node_modules
ON_BOARD  := $(if $(BOARD),--board $(BOARD))
PROVIDE   := sh .ci/provide

.PHONY: help demo generate verify firmware flash sweep bench prices test test-long lint plots clean kernels test-tools simulators

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile
	@echo "Variables: OUT=$(OUT) TARGET=$(TARGET) BOARD= PORT= BAUD=$(BAUD)"

$(INSTALLED): pyproject.toml
	@PYTHON=$(PYTHON) $(PROVIDE) python
	$(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install --quiet --editable '.[all]'
	@touch $@

$(DEV): pyproject.toml
	@PYTHON=$(PYTHON) $(PROVIDE) python extensions
	$(PYTHON) -m venv $(VENV)
	CMAKE_BUILD_PARALLEL_LEVEL=2 $(BIN)/python -m pip install --quiet --editable '.[dev]'
	@touch $@ $(INSTALLED)

test-tools:
	@PYTHON=$(PYTHON) $(PROVIDE) tests

demo: ## Set up, then generate, verify and sweep Q15, Q31 and f32
	@PYTHON=$(PYTHON) $(PROVIDE) python host $(TARGET) $(BOARD)
	@$(MAKE) --no-print-directory generate
	@$(MAKE) --no-print-directory verify
	@$(MAKE) --no-print-directory sweep

generate: $(INSTALLED) ## Write a kernel of each format for TARGET into OUT
	$(SINESMITH) generate --format q15 --target $(TARGET) --name q15 -o $(OUT)
	$(SINESMITH) generate --format q31 --target $(TARGET) --name q31 -o $(OUT)
	$(SINESMITH) generate --format f32 --target $(TARGET) --name f32 -o $(OUT)

kernels: $(INSTALLED)
	@test -d $(OUT) || $(MAKE) --no-print-directory generate

verify: kernels ## Check OUT on this machine
	@$(PROVIDE) host
	$(SINESMITH) verify $(OUT)

firmware: kernels ## Build the test firmware for BOARD
	@$(PROVIDE) $(or $(BOARD),$(TARGET))
	$(SINESMITH) firmware $(OUT) $(ON_BOARD) -o build/firmware

flash: kernels ## Build it and flash BOARD
	@$(PROVIDE) $(BOARD) flash-$(BOARD)
	$(if $(filter microbit,$(BOARD)),$(BIN)/python -m pip install --quiet --editable '.[probe]')
	PATH="$$PATH:$(abspath $(BIN))" $(SINESMITH) firmware $(OUT) $(ON_BOARD) -o build/firmware --flash $(if $(PORT),--port $(PORT))

sweep: kernels ## Sweep OUT under QEMU, or on the board at PORT
	@$(if $(PORT),true,$(PROVIDE) $(or $(BOARD),$(TARGET)))
	$(SINESMITH) sweep $(OUT) $(if $(PORT),--port $(PORT) --baud $(BAUD),--qemu $(ON_BOARD))

$(SIMULATORS):
	@$(PROVIDE) node
	npm install --silent --no-save --no-package-lock --ignore-scripts --prefix $(@D) rp2040js@1.4.3 avr8js@0.21.1

simulators: $(SIMULATORS)

bench: $(DEV) simulators ## Measure kernels beside their peers, and time the tools
	@$(PROVIDE) host arm avr sollya clang mca picolibc
	$(BIN)/python host_tests/benchmarks/kernels.py
	$(BIN)/python host_tests/benchmarks/functions.py
	$(BIN)/python host_tests/benchmarks/libm.py
	$(BIN)/python host_tests/benchmarks/hand_written.py
	$(BIN)/python host_tests/benchmarks/pairs.py
	$(BIN)/python host_tests/benchmarks/loops.py
	PYTHONPATH=host_tests $(BIN)/python host_tests/benchmarks/outside.py
	$(BIN)/python host_tests/benchmarks/estimates.py
	$(BIN)/python host_tests/benchmarks/regret.py
	PYTHONPATH=host_tests $(BIN)/python host_tests/benchmarks/quantization.py
	$(BIN)/python host_tests/benchmarks/generating.py
	$(BIN)/python host_tests/benchmarks/auditing.py
	$(BIN)/python host_tests/benchmarks/search_time.py
	PYTHONPATH=host_tests $(BIN)/python host_tests/benchmarks/durations.py

prices: $(DEV) ## Fit the prices of the search to the bench again
	@$(PROVIDE) host arm avr mca
	$(BIN)/python host_tests/benchmarks/prices.py

test: ## Set up, and run the tests
	@PYTHON=$(PYTHON) $(PROVIDE) python extensions
	@$(MAKE) --no-print-directory --jobs=2 test-tools $(DEV)
	@$(BIN)/python -m compileall -q generator
	$(BIN)/python -m pytest -q -n auto

test-long: $(DEV) test-tools simulators ## Try all 2^32 inputs, and many more cores, flags and Specs
	@$(PROVIDE) long-tests
	$(BIN)/python -m pytest -q -m long -n auto -rfEP

lint: $(DEV) ## Run ruff and mypy
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

plots: $(INSTALLED) ## Redraw the figures under docs/
	@$(PROVIDE) arm
	$(SINESMITH) explore --format q15 --target cortex-m4f --peers --plot docs/images/front.png
	$(SINESMITH) compare kohler-remez kohler-unit-slope kohler-hermite least-squares-5 niemitalo-5 niemitalo-5c --plot docs/images/quintics.png
	$(SINESMITH) compare smooth-cubic power-2.5 power-minimax ratio-power ratio-sigmoid bhaskara --plot docs/images/shapers.png

clean: ## Remove build products and caches, but not the virtual environment
	rm -rf build dist .hypothesis .mypy_cache .pytest_cache .ruff_cache
	find generator host_tests -name __pycache__ -prune -exec rm -rf {} +
