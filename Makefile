PYTHON ?= python3
VENV ?= .venv
export PYTHON VENV

# Needs no virtual environment, and leaves no files of root's in the checkout when run with sudo.
# PG_CONFIG and DESTDIR reach it through the environment.
FROM_CHECKOUT = PYTHONPATH=client $(PYTHON) -B -m kwsearch.cli

.PHONY: all install uninstall demo test lint bench

all:
	$(PYTHON) -B client/kwsearch/build.py . build/extension

install uninstall:
	@$(FROM_CHECKOUT) $@

demo:
	@exec scripts/setup $@ "$(VENV)/bin/python" -m kwsearch.cli demo $(ARGS)

test:
	@exec scripts/setup $@ "$(VENV)/bin/python" -m pytest --numprocesses=auto --dist=loadfile $(ARGS)

lint:
	@scripts/setup $@
	@PATH="$$(cd "$(VENV)" && pwd)/bin:$$PATH" scripts/lint

bench:
	@exec scripts/setup $@ "$(VENV)/bin/python" -m bench $(ARGS)
