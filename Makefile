GO ?= go
GOLANGCI_LINT ?= golangci-lint

.PHONY: run report build dist test lint bench docs papers papers-full coverage

run: build ## run the sample experiment
	bin/plumb run experiments/call-center

report: run ## and write its report
	bin/plumb report experiments/call-center

build: ## build bin/plumb
	$(GO) build -o bin/plumb ./cmd/plumb

PLATFORMS := linux/amd64 linux/arm64 darwin/amd64 darwin/arm64 windows/amd64 windows/arm64
VERSION :=

dist: ## build archives and checksums in dist/; PLATFORMS=linux/amd64 narrows them, and VERSION=v1.2.0 names them
	rm -rf dist
	$(GO) run ./internal/dist -version "$(VERSION)" $(PLATFORMS)

test: ## run all tests; those that need a missing tool skip, and say why under "go test -v"
	$(GO) test ./...

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run

bench: build ## measure plumb beside its baselines; ONLY="day calls" picks some
	$(GO) run ./experiments/benchmark $(ONLY)

PAPERS := $(wildcard experiments/papers/*.hcl)

run_each = @status=0; for file in $(1); do echo "== $$file"; bin/plumb run $$file $(FLAGS) || status=1; done; exit $$status

papers: build ## reproduce the papers' tables; FLAGS="--var seed=2" tries another seed
	$(call run_each,$(PAPERS))

coverage: build ## count how often the error budget's intervals hold the truth
	$(call run_each,$(wildcard experiments/coverage/*.hcl))

papers-full: ## the same at the papers' own sizes
	$(MAKE) papers PAPERS="$(shell grep -l 'variable "full"' $(PAPERS))" FLAGS="--var full=true $(FLAGS)"
	$(MAKE) papers PAPERS="$(shell grep -L 'variable "full"' $(PAPERS))" FLAGS="$(FLAGS)"

docs: ## write docs/reference.md from the declarations
	$(GO) test ./cmd/cli -run TestReferencePage -update
