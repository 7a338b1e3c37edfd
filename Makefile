TSCGI = node bin/tscgi.js
SOURCES := $(shell find src -type f)
ALL_TESTS := $(shell find test -name node_modules -prune -o -name '*.test.ts' -print | sort)
# A test that is slow, or needs `make extras` or a browser, is named NAME.long.test.ts.
LONG_TESTS := $(filter %.long.test.ts,$(ALL_TESTS))
# Test files spend a good part of their time waiting for servers, so one more runs than there are cores.
AT_ONCE ?= $(shell node -p 'os.availableParallelism() + 1')
NODE_TEST = node --import tsx --test --test-concurrency=$(AT_ONCE) --test-reporter=spec --test-timeout=1200000
PORT ?= 8000
EXTRAS = test/extras/node_modules/.package-lock.json
ALL_APPS = sveltekit astro react-router nuxt next nest
APPS = $(or $(filter $(ALL_APPS),$(ONLY)),$(ALL_APPS))
APP_PACKAGES = $(APPS:%=test/apps/%/node_modules/.package-lock.json)

.PHONY: help serve build test test-long extras packages apps snapshot check format fuzz bench clean

help: ## List the targets
	@awk -F ':.*## ' '/^[a-z-]+:.*## / { printf "  make %-10s %s\n", $$1, $$2 }' Makefile

serve: build .env ## Serve the examples at http://127.0.0.1:8000/ (PORT=0 picks a free port)
	$(TSCGI) serve --port $(PORT) --static public

build: lib/index.js ## Build the examples into dist/cgi-bin
	$(TSCGI) build

test: lib/index.js ## Run the quick tests (TESTS=FILE for some)
	$(NODE_TEST) $(or $(TESTS),$(filter-out $(LONG_TESTS),$(ALL_TESTS)))

test-long: lib/index.js extras test/apps/sveltekit/node_modules/.package-lock.json ## Run the other tests: every server, runtime, framework and browser
	$(NODE_TEST) $(LONG_TESTS)

extras: test/packages/node_modules/.package-lock.json test/frameworks/node_modules/.package-lock.json ## Install Bun, the newest LTS Node and real packages for their tests

packages: lib/index.js test/packages/node_modules/.package-lock.json ## Compare popular packages deployed and under plain Node (ONLY="sharp pino" for some)
	PACKAGES="$(or $(ONLY),all)" $(NODE_TEST) test/packages/packages.long.test.ts

apps: lib/index.js $(EXTRAS) $(APP_PACKAGES) ## Use an app of each framework in Chromium (ONLY="next nuxt" for some)
	APPS="$(APPS)" $(NODE_TEST) test/apps/frameworks.long.test.ts

snapshot: lib/index.js ## Renew the snapshot of the public types
	RENEW_SNAPSHOT=1 $(NODE_TEST) test/api/public-types.test.ts

check: node_modules/.package-lock.json ## Run Biome, tsc and ShellCheck
	npx biome ci --error-on-warnings .
	npx tsc --noEmit
	shellcheck .ci/run $(filter %.sh,$(SOURCES))

format: node_modules/.package-lock.json ## Let Biome format and mend the code
	npx biome check --write .

fuzz: lib/index.js ## Run the property tests long, from a new seed (FUZZ_SEED=N repeats a run)
	FUZZ_RUNS=$${FUZZ_RUNS:-100000} FUZZ_SEED=$${FUZZ_SEED:-$$(date +%s)} $(NODE_TEST) $$(grep -l support/property $(or $(TESTS),$(ALL_TESTS)))

bench: lib/index.js $(EXTRAS) $(if $(filter apps,$(or $(ONLY),apps)),$(APP_PACKAGES)) ## Measure beside the peers (ONLY="cold warm" for some, BASELINE=COMMIT to compare)
	APPS="$(APPS)" node --import tsx bench/main.ts $(ONLY)

clean: ## Remove what was built
	rm -rf lib dist

# The help desk's settings, with a secret of this checkout's own.
.env:
	umask 077 && printf 'TSCGI_SECRET=%s\nDESK_STAFF=\n' "$$(node -p 'crypto.randomBytes(32).toString("hex")')" > $@

node_modules/.package-lock.json: package-lock.json
	npm ci --ignore-scripts
	@touch $@

# Where better-sqlite3 has to be compiled, optimising it would take most of the time.
$(EXTRAS): test/extras/package-lock.json
	cd test/extras && CFLAGS=-O0 CXXFLAGS=-O0 npm ci
	@touch $@

# better-sqlite3 is slow to compile, so the one in test/extras is used here too.
test/packages/node_modules/.package-lock.json: test/packages/package-lock.json $(EXTRAS)
	cd test/packages && npm ci --ignore-scripts --no-audit
	cd test/extras/node_modules && cp -R better-sqlite3 bindings file-uri-to-path ../../packages/node_modules
	@touch $@

test/%/node_modules/.package-lock.json: test/%/package-lock.json
	cd test/$* && npm ci --ignore-scripts --no-audit --loglevel=error
	@touch $@

lib/index.js: node_modules/.package-lock.json tsconfig.json $(SOURCES)
	rm -rf lib
	npx tsc --noEmitOnError
