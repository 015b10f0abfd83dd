.PHONY: build demo test

build:
	CGO_ENABLED=0 go build -trimpath -o bin/eeb-proxy ./cmd/eeb-proxy

demo: build
	bin/eeb-proxy demo

test:
	go test $(TESTFLAGS) ./...
