# Needs Rust, Python 3.10 or later, and make. Each target makes its own virtual environment.
PYTHON ?= python3
SOURCES := pyproject.toml Cargo.toml Cargo.lock \
	$(shell find rust fmu python -type f ! -name '*.pyc' ! -name '*.so' ! -path '*/target/*')
DEMO := .venv-demo/bin
TEST := .venv/bin
BENCH := .venv-bench/bin
IMPORTER := --manifest-path tests/importer/Cargo.toml

.PHONY: demo test test-rust test-python lint lint-rust lint-rest format bench docs presets reference fuzz \
	fmu-release fmu-wine clean
# Cargo would look in these for make's job slots, which it is not given.
unexport MAKEFLAGS MFLAGS

demo: .venv-demo/installed
	$(DEMO)/python examples/demo.py build

# Two at a time, since building the package keeps only one core busy.
test:
	MAKEFLAGS='$(MAKEFLAGS)' $(MAKE) --jobs=2 test-python lint-rust test-rust lint-rest

test-rust:
	cargo test --locked --profile quick -p bq2404x-core -p bq2404x-fmu

test-python: .venv/installed
	$(TEST)/pytest

lint: lint-rust lint-rest

lint-rust:
	cargo fmt --all --check
	cargo fmt $(IMPORTER) --check
	PYO3_PYTHON=$(PYTHON) cargo clippy --locked --workspace --all-targets -- -D warnings

lint-rest: .venv/installed
	LIBCLANG_PATH=$$($(TEST)/python -c "import clang; print(clang.__path__[0])")/native \
		BINDGEN_EXTRA_CLANG_ARGS=-I$$(cc -print-file-name=include) \
		cargo clippy --locked $(IMPORTER) --target-dir target/importer --all-targets -- -D warnings
	$(TEST)/ruff format --check .
	$(TEST)/ruff check .
	$(TEST)/mypy

format: .venv/installed
	cargo fmt --all
	cargo fmt $(IMPORTER)
	$(TEST)/ruff format .

bench: .venv-bench/installed
	$(BENCH)/python tests/bench/bench.py

# These three read the public data, and rewrite files that are committed.
docs: .venv/installed
	$(TEST)/python tests/scripts/write_docs.py

presets: .venv/installed
	$(TEST)/python tests/scripts/make_presets.py

reference: .venv-bench/installed
	$(BENCH)/python tests/scripts/pybamm_reference.py

fuzz: .venv/installed
	$(TEST)/python tests/scripts/fuzz.py

fmu-release: .venv-release/installed
	PATH="$(abspath .venv-release/bin):$$PATH" bash fmu/release.sh

fmu-wine: fmu-release
	.venv-release/bin/python tests/scripts/check_wine.py build/bq2404x-portable.fmu

.venv/installed: EXTRAS = test
.venv-demo/installed: EXTRAS = fmpy
.venv-bench/installed: EXTRAS = bench
.venv-release/installed: EXTRAS = release
%/installed: $(SOURCES)
	$(PYTHON) -m venv $*
	$*/bin/python -m pip install --quiet --upgrade pip
	$*/bin/python -m pip install --quiet ".[$(EXTRAS)]"
	touch $@

clean:
	rm -rf .venv .venv-* build target
