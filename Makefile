TSCGI = node bin/tscgi.js
SOURCES := $(shell find src -type f)
TESTS ?= $(shell find test -name node_modules -prune -o -name '*.test.ts' -print | sort)
NODE_TEST = node --import tsx --test --test-reporter=spec --test-timeout=600000
PORT ?= 8000

.PHONY: help serve build test extras check format fuzz bench clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z]+:.*## / { printf "  make %-8s %s\n", $$1, $$2 }' Makefile

serve: build ## Serve the examples at http://127.0.0.1:8000/ (PORT=0 picks a free port)
	$(TSCGI) serve --port $(PORT) --static public

build: lib/index.js ## Build the examples into dist/cgi-bin
	$(TSCGI) build

test: lib/index.js ## Run the tests (TESTS=FILE for some)
	$(NODE_TEST) $(TESTS)

extras: test/extras/node_modules/.package-lock.json ## Install Bun, the newest LTS Node and better-sqlite3 for their tests

check: node_modules/.package-lock.json ## Run Biome, tsc and ShellCheck
	npx biome ci --error-on-warnings .
	npx tsc --noEmit
	shellcheck .ci/run $(filter %.sh,$(SOURCES))

format: node_modules/.package-lock.json ## Let Biome format and mend the code
	npx biome check --write .

fuzz: lib/index.js ## Run the property tests long, from a new seed (FUZZ_SEED=N repeats a run)
	FUZZ_RUNS=$${FUZZ_RUNS:-100000} FUZZ_SEED=$${FUZZ_SEED:-$$(date +%s)} $(NODE_TEST) $$(grep -l support/property $(TESTS))

bench: lib/index.js extras ## Measure beside the peers (ONLY="cold warm" for some)
	node --import tsx bench/main.ts $(ONLY)

clean: ## Remove what was built
	rm -rf lib dist

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts
	@touch $@

test/extras/node_modules/.package-lock.json: test/extras/package-lock.json
	cd test/extras && npm ci
	@touch $@

lib/index.js: node_modules/.package-lock.json tsconfig.json $(SOURCES)
	rm -rf lib
	npx tsc --noEmitOnError
