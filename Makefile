# The newest Python brings the newest JAX, on which real-valued work runs up to 4 times as fast.
PYTHON ?= $(shell python3 .ci/pythons.py newest)
PINS ?=
VENV ?= .venv
BIN := $(VENV)/bin
CUDA := .venv-cuda
# Most installed modules are never imported, so compiling them all would be wasted.
PIP_FLAGS := -q --no-compile
# The others must keep their bytecode, or every process that a test starts would take seconds to compile them again.
unexport PYTHONDONTWRITEBYTECODE

.PHONY: demo test test-all lint docs accelerators

demo: $(VENV)/.installed
	$(BIN)/jaxga run deceptive -a 'dcga(population_size=4)' --set mutation.rate=0.008 \
		--set survival.alpha=0.2,0.5,0.8 --set survival.c=0.01,0.33,0.8 --seeds 100 --evaluations 50000 --target 300

test: $(VENV)/.dev
	$(BIN)/pytest -n auto -q -m "not whole_system"

# ONLY names the files or folders whose whole-system checks run.
test-all: test
	$(BIN)/pytest -n auto -q -m whole_system $(ONLY)

lint: $(VENV)/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.dev
	$(BIN)/mkdocs build --strict

# With QUICK=1 it compiles a few programs, and leaves docs/accelerators.md as it is.
accelerators: $(CUDA)/.installed
	$(CUDA)/bin/python -m experiments.accelerators $(if $(QUICK),--quick)

$(BIN)/pip:
	"$(PYTHON)" -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install $(PIP_FLAGS) -e . $(PINS)
	touch $@

$(VENV)/.dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install $(PIP_FLAGS) -e ".[dev]" $(PINS)
	touch $@ $(VENV)/.installed

# XLA's GPU compiler without CUDA's other libraries. It lives apart, because JAX would look for a GPU at every start.
# The extra makes pip take the newest JAX that has a CUDA plugin, which may be published later than JAX itself.
$(CUDA)/.installed: pyproject.toml
	"$(PYTHON)" -m venv $(CUDA)
	$(CUDA)/bin/pip install $(PIP_FLAGS) -e . evosax nvidia-cuda-nvcc-cu12 "jax[cuda12-local]" $(PINS)
	touch $@
