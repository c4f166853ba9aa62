PYTHON ?= python3
BIN := .venv/bin
ifeq ($(OS),Windows_NT)
BIN := .venv/Scripts
endif
INSTALLED := .venv/installed
ENGINE := auto
LOWEST := .venv/lowest
STANC := .venv/stanc/node_modules/stanc3

# The work is spread over processes; threads for small matrices would only compete with them.
export OPENBLAS_NUM_THREADS ?= 1

.PHONY: run quick test lowest lint cmdstan reproduce benchmark calibrate data bundle options

run: $(INSTALLED)  ## fit the index rivers, predict at 52° N, and review the Scorff
ifeq ($(ENGINE),cmdstan)
	$(BIN)/salmon setup
else ifeq ($(ENGINE),auto)
	@$(BIN)/python -c 'from salmon_cli.engines import find_cmdstan; exit(not find_cmdstan())' || \
	  echo 'Using the embedded engine. `make run ENGINE=cmdstan` builds CmdStan and uses that.'
endif
	@config=prevost2003; \
	if ! $(BIN)/salmon validate configs/$$config.yaml > /dev/null; then \
	  echo "The real series cannot be had, so SIMULATED series are fitted instead."; \
	  config=simulated; \
	fi; \
	set -ex; \
	$(BIN)/salmon fit configs/$$config.yaml --engine $(ENGINE); \
	$(BIN)/salmon fit configs/cmr_hierarchical.yaml --engine $(ENGINE); \
	$(BIN)/salmon predict --run runs/$$config --lat 52
	$(BIN)/salmon review configs/scorff_review.yaml --out runs/scorff-review --engine $(ENGINE)

quick: $(INSTALLED)  ## run the tests that need no CmdStan, real data or long series of fits
	$(BIN)/pytest --quick -n auto --maxprocesses 4 --dist worksteal -rfE $(ARGS)

test: cmdstan lint $(STANC)  ## lint, check types, and run the tests on both engines
	$(BIN)/pytest -n auto --maxprocesses 4 $(ARGS)

lowest: $(INSTALLED)  ## run the tests on the lowest version of each dependency that is allowed
	$(BIN)/uv venv --quiet --clear --python $(BIN)/python $(LOWEST)
	$(BIN)/uv pip compile --quiet pyproject.toml --extra cluster --no-deps \
	  --resolution lowest-direct --python $(LOWEST) --output-file $(LOWEST)/floors.txt
	$(BIN)/uv pip install --quiet --python $(LOWEST) -c $(LOWEST)/floors.txt --editable '.[dev]'
	$(LOWEST)/$(notdir $(BIN))/pytest $(ARGS)

lint: $(INSTALLED)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

cmdstan: $(INSTALLED)
	@$(BIN)/salmon setup || echo "Going on with the embedded engine."

reproduce: $(INSTALLED)  ## hold every model against its references and published results
	$(BIN)/python -m scripts.reproduce $(ARGS)

benchmark: cmdstan  ## speed against JAGS, start-up times, and scaling
	$(BIN)/python -m benchmarks $(ARGS)

calibrate: $(INSTALLED)  ## rank tests, coverage and false alarms
	$(BIN)/python -m benchmarks.calibration $(ARGS)

data: $(INSTALLED)  ## draw the simulated tables in data/ again
	$(BIN)/python -m scripts.simulated_data

bundle: $(INSTALLED)  ## refit the draws that `salmon predict` uses straight after install
	$(BIN)/python -m scripts.bundle $(ARGS)

options: $(INSTALLED)  ## write docs/options.md from the options' declarations
	$(BIN)/python -m scripts.options

# A current Stan compiler, which the tests ask for its warnings.
$(STANC): | $(INSTALLED)
	@npm install --silent --no-save --prefix .venv/stanc stanc3@2.40.0 || \
	  echo "Going on without npm's Stan compiler."

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.[dev]'
	touch $@
