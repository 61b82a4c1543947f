PYTHON ?= python3
BIN := .venv/bin
EMIGRID := $(BIN)/emigrid
READY := .venv/.ready

.DEFAULT_GOAL := help
.PHONY: help setup demo inventory check test lint clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / {printf "  make %-13s %s\n", $$1, $$2}' $(MAKEFILE_LIST)

setup: $(READY) ## Create .venv with the emigrid command (other targets do this when needed)

$(READY): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[dev]'
	@# Tests read CMAQ files with it. It pins NumPy 1, but its reader works with 2.
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --no-deps PseudoNetCDF
	@touch $@

out/examples/%/README.txt: | $(READY)
	$(EMIGRID) example $* $(@D)

demo: $(READY) out/examples/athens/README.txt ## Build the Athens example into out/demo [OUT=folder]
	$(EMIGRID) build out/examples/athens/athens.toml --out "$(or $(OUT),out/demo)"

CITIES := athens thessaloniki volos
.PHONY: $(CITIES) study report compare

athens: ## Repeat the regional study (2000 to 2010) on the Athens example, into out/study/athens
thessaloniki: ## The same for Thessaloniki
volos: ## The same for Volos
$(CITIES): %: $(READY) out/examples/%/README.txt
	$(call study,out/examples/$@/study/study.toml,$(or $(OUT),out/study/$@))

study: $(READY) ## The study for all three cities, or for your own with CONFIG=file [OUT=folder]
	$(if $(CONFIG),$(call study,$(CONFIG),$(or $(OUT),out/my-study)),$(foreach city,$(CITIES),$(MAKE) $(city) OUT="$(or $(OUT),out/study)/$(city)" &&) true)

define study
$(EMIGRID) build "$(1)" --out "$(2)"
$(EMIGRID) export "$(2)" --as png
endef

report: $(READY) ## Write a build's report again: OUT=folder
	$(EMIGRID) report "$(or $(OUT),out/demo)"

compare: $(READY) ## Report the difference between two builds: A=folder B=folder
	$(EMIGRID) compare "$(A)" "$(B)"

NEED_CONFIG = $(if $(CONFIG),,$(error Name a configuration: make $@ CONFIG=my-city/emigrid.toml))

inventory: $(READY) ## Build your own: CONFIG=file [OUT=folder] [START=date] [END=date]
	$(NEED_CONFIG)
	$(EMIGRID) build "$(CONFIG)" $(if $(OUT),--out "$(OUT)") $(if $(START),--start "$(START)") $(if $(END),--end "$(END)")

check: $(READY) ## Check a configuration and its inputs: CONFIG=file
	$(NEED_CONFIG)
	$(EMIGRID) check "$(CONFIG)"

M := out/examples/measurements
MEASURED := $(READY) $(M)/README.txt
# With ARGS, a command runs on your files. Without, it runs on the example and draws its figure.
measure = $(EMIGRID) $(1) $(or $(ARGS),$(2) --figure out/measurements/$@.png)
.PHONY: deduct apportion carbon composition wind increments evaluate

out/demo/build.json:
	$(MAKE) demo OUT=out/demo

deduct: $(MEASURED) ## Deduct African dust from PM10 [ARGS="background.csv station.csv --days days.csv"]
	$(call measure,deduct,$(M)/background.csv $(M)/urban.csv $(M)/traffic.csv --days $(M)/dust_days.csv)

apportion: carbon composition wind increments ## The next four, on their examples
carbon: $(MEASURED) ## Total carbon by source [ARGS=table.csv]
	$(call measure,apportion carbon,$(M)/carbon.csv)

composition: $(MEASURED) ## Sea salt and mineral dust from chemistry [ARGS=table.csv]
	$(call measure,apportion composition,$(M)/composition.csv)

wind: $(MEASURED) ## Wind erosion's part of PM10 [ARGS=table.csv]
	$(call measure,apportion wind,$(M)/urban.csv)

increments: $(MEASURED) $(if $(ARGS),,out/demo/build.json) ## Regional, urban and local parts [ARGS="regional.csv urban.csv"]
	$(call measure,apportion increments,$(M)/background.csv $(M)/urban.csv $(M)/traffic.csv --inventory out/demo)

evaluate: $(MEASURED) ## Compare a model with measurements [ARGS="station.csv --model model.csv"]
	$(call measure,evaluate,$(M)/urban.csv --model $(M)/model.csv)

.PHONY: bench bench-scale
bench: $(READY) ## Time emigrid beside emiproc, in about 12 minutes [ARGS="--days 3 --repeats 1"]
	$(BIN)/python -m pip install --quiet --disable-pip-version-check --editable '.[bench]'
	$(BIN)/python benchmarks/run.py $(ARGS)

bench-scale: $(READY) ## Time and memory for a generated country [ARGS="--km 1500 1000 --tile 500"]
	$(BIN)/python benchmarks/scale.py $(ARGS)

test: $(READY) ## Run the tests
	$(BIN)/python -m pytest -n 2 --dist loadfile

lint: $(READY) ## Run ruff, mypy and import-linter
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

clean: ## Remove the examples' outputs and the tools' caches; .venv and your own outputs stay
	rm -rf out/measurements out/demo out/study out/examples build dist .pytest_cache .mypy_cache .ruff_cache .import_linter_cache .hypothesis
	find pipeline data_sources grids tests -name __pycache__ -prune -exec rm -rf {} +
