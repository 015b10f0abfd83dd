.PHONY: build demo test lint fixtures fuzz crash soak bench dist clean

GOLANGCI_LINT := github.com/golangci/golangci-lint/v2/cmd/golangci-lint@v2.15.0
# A count, because go test can mistake the end of a time for a failure.
FUZZTIME ?= 50000x
KILLS ?= 200
SEED ?= 1

build:
	CGO_ENABLED=0 go build -trimpath -o bin/eeb-proxy ./cmd/eeb-proxy

demo: build
	bin/eeb-proxy demo

# No cache: it cannot see that tests depend on the binary they build.
test:
	go test -count=1 -timeout 30m $(TESTFLAGS) ./...

lint:
	@unformatted=$$(gofmt -l .) && test -z "$$unformatted" || { echo "run gofmt on: $$unformatted"; exit 1; }
	go vet ./...
	go run $(GOLANGCI_LINT) run ./...

# Records testdata/mails anew from the sandbox.
fixtures:
	go test -count=1 ./transform -run TestFixtures -record

fuzz:
	@set -e; for package in $$(go list ./...); do \
		for target in $$(go test -list '^Fuzz' $$package | grep '^Fuzz'); do \
			echo "$$package $$target"; \
			go test -run '^$$' -fuzz "^$$target\$$" -fuzztime $(FUZZTIME) -fuzzminimizetime 10x $$package; \
		done; \
	done

# The long form of the crash tests.
crash:
	go test -count=1 -timeout 0 -v -parallel 4 ./internal/e2e/crash -kills $(KILLS) -seed $(SEED)

# A simulated week of outages and kills.
soak:
	go test -count=1 -timeout 0 -v ./internal/e2e/soak -days 7 -seed $(SEED)

# The short timings go first: the others leave the disk busy.
bench:
	go test -run '^$$' -bench 'OwnShare|Relay' -benchtime 2s -count 5 ./internal/e2e/bench
	CGO_ENABLED=0 go test -run '^$$' -bench Memory -benchtime 1x ./internal/e2e/bench
	go test -run '^$$' -bench 'BenchmarkOriginalPort|IdleMinute' -benchtime 1x ./internal/e2e/bench
	go test -run '^$$' -bench 'Dovecot10000$$' -benchtime 5x -timeout 60m ./imapout
	go test -run '^$$' -bench 'Dovecot100000$$' -benchtime 3x -timeout 60m ./imapout

dist:
	go run ./packaging/dist

clean:
	rm -rf bin dist
