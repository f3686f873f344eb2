GO ?= go
GOLANGCI_LINT ?= golangci-lint

.PHONY: run report build dist test lint generate test-emulated bench docs papers papers-full coverage plans worlds

run: build ## run the sample experiment
	bin/plumb run experiments/call-center

report: run ## and write its report
	bin/plumb report experiments/call-center

build: bin/plumb ## build the command

bin/plumb: go.mod go.sum $(shell find cmd internal models pipeline results stages -name testdata -prune -o -print)
	$(GO) build -o $@ ./cmd/plumb
	@touch $@

PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
VERSION :=

dist: ## build archives and checksums in dist/; PLATFORMS=linux/amd64 narrows them, and VERSION=v1.2.0 names them
	rm -rf dist
	$(GO) run ./internal/dist -version "$(VERSION)" $(PLATFORMS)

test: ## run all tests; those that need a missing tool skip, and say why under "go test -v"
	$(GO) test ./...

GENERATOR := models/internal/vector/generate

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run
	cd $(GENERATOR) && $(GO) vet . && $(GOLANGCI_LINT) run

generate: ## write the assembly from its generator
	$(GO) generate ./models/internal/vector

KERNEL := ./models/queue ./models/internal/inverse ./internal/elementwise
KERNEL_TESTS := Bits|Traces|TickByTick|Recursion|PackageMath

test-emulated: ## test the kernel on other processors, under qemu-user: arm64, amd64 with only AVX2, and without it
	GOARCH=arm64 $(GO) test -exec qemu-aarch64 -run '$(KERNEL_TESTS)' $(KERNEL)
	GOARCH=amd64 $(GO) test -exec "qemu-x86_64 -cpu Haswell" -run 'Bits|Traces' $(KERNEL)
	GOARCH=amd64 $(GO) test -exec "qemu-x86_64 -cpu Nehalem" -run 'Bits|Traces' $(KERNEL)

bench: build ## measure plumb beside its baselines; ONLY="day calls" picks some
	$(GO) run ./experiments/benchmark $(ONLY)

PAPERS := $(wildcard experiments/papers/*.hcl)

# So many experiments run at once. With JOBS=1 their progress shows as they go.
JOBS := 2
WHOLE := $(if $(filter output-sync,$(.FEATURES)),--output-sync=target)
run_each = @$(MAKE) --no-print-directory --keep-going -j$(JOBS) $(WHOLE) $(addprefix run/,$(1))

run/%.hcl:
	@echo "== $*.hcl"; bin/plumb run $*.hcl $(FLAGS)

papers: build ## reproduce the papers' tables; FLAGS="--var seed=2" tries another seed
	$(call run_each,$(PAPERS))

coverage: build ## count how often the error budget's intervals hold the truth
	$(call run_each,$(filter-out %/staffing.hcl,$(wildcard experiments/coverage/*.hcl)))

REPEATS := 200

plans: build ## count how often a staffing plan meets its targets in truth; REPEATS=12 is quick
	bin/plumb run experiments/coverage/staffing.hcl --var repeats=$(REPEATS) $(FLAGS)

PYTHON ?= python3
LOGS := 100

worlds: build ## count how often a draft's interval holds the truth in synthetic centers; LOGS=6 is quick
	$(PYTHON) -B experiments/worlds/cover.py bin/plumb $(LOGS)

papers-full: ## the same at the papers' own sizes
	$(MAKE) papers JOBS=1 PAPERS="$(shell grep -l 'variable "full"' $(PAPERS))" FLAGS="--var full=true $(FLAGS)"
	$(MAKE) papers JOBS=1 PAPERS="$(shell grep -L 'variable "full"' $(PAPERS))" FLAGS="$(FLAGS)"

docs: ## write docs/reference.md from the declarations
	$(GO) test ./cmd/cli -run TestReferencePage -update
