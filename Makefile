PYTHON ?= python3
VENV ?= .venv
BIN = $(VENV)/bin
READY = $(VENV)/.ready

.PHONY: demo test lint bench bench-scene reproduce samples

demo: $(READY)  ## denoise the sample images, with a report to look at
	$(BIN)/multnoise denoise sample_images/speckled -o build/demo --overwrite \
		--reference sample_images/clean --report build/demo/report.html
	@echo "Open build/demo/report.html"

test: $(READY)
	$(BIN)/pytest -n 2

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

bench: $(READY)  ## time and memory beside Orfeo ToolBox and bm3d, where those are installed
	$(BIN)/python -m benchmarks.speed

bench-scene: $(READY)  ## the same, and a whole Sentinel-1-sized scene
	$(BIN)/python -m benchmarks.speed --scene

reproduce: $(READY)  ## the paper's experiment; IMAGES=folder adds your own clean images
	$(BIN)/python -m benchmarks.reproduce $(if $(IMAGES),"$(IMAGES)")

samples: $(READY)
	$(BIN)/python -m sample_images.generate

$(READY): pyproject.toml
	$(PYTHON) -m venv $(VENV)
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@
