GO ?= go
GOLANGCI_LINT ?= golangci-lint

.PHONY: run build test lint bench docs

run: build ## run the sample experiment
	bin/plumb run experiments/call-center

build: ## build bin/plumb
	$(GO) build -o bin/plumb ./cmd/plumb

test: ## run all tests; those that need a missing tool skip, and say why under "go test -v"
	$(GO) test ./...

lint:
	$(GO) vet ./...
	$(GOLANGCI_LINT) run

bench: build ## measure plumb beside Numba and SimPy
	$(GO) run ./experiments/benchmark

docs: ## write docs/reference.md from the declarations
	$(GO) test ./cmd/cli -run TestReferencePage -update
