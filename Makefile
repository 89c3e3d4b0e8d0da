PYTHON ?= python3
BIN := .venv/bin
INSTALLED := .venv/installed
STUBS := .venv/micropython-stubs

.PHONY: demo test flash bench soak tune lint

demo: $(INSTALLED)
	$(BIN)/spotheat demo $(ARGS)

test: $(INSTALLED)
	$(BIN)/pytest -n auto $(ARGS)

# make flash BOARD=pico-w PORT=/dev/ttyACM0 SETTINGS=settings.json; each is optional.
flash: $(INSTALLED)
	$(BIN)/spotheat deploy $(if $(BOARD),--board "$(BOARD)") $(if $(PORT),--port "$(PORT)") \
		$(if $(SETTINGS),--settings "$(SETTINGS)") $(ARGS)

# make bench ONLY=solver runs benchmarks/bench_solver.py alone.
# A script's status 3 means that it has measured everything and printed a target as MISSED.
bench: $(INSTALLED)
	@status=0; for script in benchmarks/bench_$(or $(ONLY),*).py; do \
		echo "== $$script"; $(BIN)/python $$script || [ $$? = 3 ] || status=1; done; exit $$status

soak: $(INSTALLED)
	$(BIN)/python -m spotheat_host.virtual.soak $(ARGS)

# Fits control/fitted.py anew and reports; ARGS=--write keeps the result.
tune: $(INSTALLED)
	$(BIN)/python -m spotheat_host.tuning $(ARGS)

lint: $(INSTALLED) $(STUBS)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/mypy --config-file .ci/mypy-micropython.ini
	find firmware -name '*.py' -print0 | xargs -0 -n 1 $(BIN)/mpy-cross -o .venv/compiled.mpy

$(INSTALLED): pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --disable-pip-version-check --editable '.[virtual,vdi,dev]'
	touch $@

$(STUBS): | $(INSTALLED)
	$(BIN)/pip install --quiet --disable-pip-version-check --target $@ \
		'micropython-rp2-rpi-pico-w-stubs==1.29.*'
