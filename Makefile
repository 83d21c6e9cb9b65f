PYTHON ?= python3
VENV := .venv
BIN := $(CURDIR)/$(VENV)/bin
READY := $(VENV)/ready

.PHONY: benchmark demo docs test test-browser test-install test-slurm test-upgrade lint format pictures pins reference versions

demo: $(READY)
	test -f demo/config.yaml || "$(BIN)/skyfreq" demo demo
	cd demo && "$(BIN)/skyfreq" run --configfile config.yaml --cores all

# Many tests wait for jobs, so more workers than cores still pay.
test: lint
	"$(BIN)/python" -m compileall -q src
	OPENBLAS_NUM_THREADS=1 "$(BIN)/pytest" -n 3 --dist worksteal

# Needs Chromium: on PATH, or named by CHROMIUM.
test-browser: $(READY)
	"$(BIN)/pytest" -m browser tests/review/test_report_browser.py tests/manual/test_site.py

benchmark: $(READY)
	code=0; for name in season dry_run open_loop tdm profiles archive chart results; do "$(BIN)/python" benchmarks/$$name.py || code=1; done; exit $$code

test-install: $(READY)
	tests/project/check_installation.sh

# Needs the git history: it installs each release of tests/upgrade/releases.py.
test-upgrade: $(READY)
	"$(BIN)/pytest" -m upgrade tests/upgrade

# Needs root, and Debian's slurm-wlm and munge.
test-slurm: $(READY)
	tests/project/check_slurm.sh

lint: $(READY)
	"$(BIN)/ruff" check .
	"$(BIN)/ruff" format --check .
	"$(BIN)/mypy"
	"$(BIN)/lint-imports"
	"$(BIN)/snakefmt" --check Snakefile workflow

format: $(READY)
	"$(BIN)/ruff" format .
	"$(BIN)/ruff" check --fix .
	"$(BIN)/snakefmt" Snakefile workflow

# Run after raising the version of a stage or a receiver. SAME="physics tdm", or SAME=all, records
# without that: for a change to the fixed inputs, or a version that no release has yet.
versions: $(READY)
	PYTHONPATH=src:tests "$(BIN)/python" -m versions --same-version $(SAME)

# Any warning, such as a broken link, fails the build.
docs: $(READY)
	"$(BIN)/sphinx-build" --quiet --fail-on-warning --fresh-env docs site
	@echo "The manual is site/index.html."

# Run after a change to a key, a command, a rule or a docstring of the API. It rewrites the two
# templates in config/ and the generated parts of the manual.
reference: $(READY)
	PYTHONPATH=src:tests "$(BIN)/python" -m manual.reference

# Needs Chromium, as test-browser does.
pictures: $(READY)
	PYTHONPATH=src:tests "$(BIN)/python" -m manual.pictures

# Run after a change to the dependencies in pyproject.toml.
pins: $(READY)
	"$(BIN)/uv" pip compile pyproject.toml --extra dev --universal --python-version 3.11 \
		--no-header --no-annotate --quiet -o envs/requirements.txt

$(READY): pyproject.toml envs/requirements.txt
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "skyfreq needs Python 3.11 or later: make PYTHON=python3.11")'
	test -x "$(BIN)/python" || $(PYTHON) -m venv $(VENV)
	"$(BIN)/python" -m pip install --quiet --constraint envs/requirements.txt uv
	"$(BIN)/uv" pip install --quiet --compile-bytecode --python "$(BIN)/python" -r envs/requirements.txt -e .
	touch $@
