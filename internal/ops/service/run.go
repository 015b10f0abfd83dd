package service

import (
	"context"
	"io"

	system "github.com/kardianos/service"
)

// Serve runs the proxy until ctx ends, with log in the place of standard error.
type Serve func(ctx context.Context, log io.Writer) error

// Run is the service's process. It serves until the service manager stops it;
// outside Windows that is the end of ctx. After an error the process must exit
// with a failure, which makes the manager restart it.
func Run(ctx context.Context, configFile string, serve Serve) error {
	p := newProgram(serve)
	wait := func() { <-ctx.Done() }
	service, err := newService(p, &system.Config{Name: name, Option: system.KeyValue{"RunWait": wait}}, configFile)
	if err != nil {
		return err
	}
	p.log, p.events = openLogs(service, configFile)
	return p.runUnder(service)
}

// program is the proxy as the library wants it.
type program struct {
	serve  Serve
	log    io.Writer
	events system.Logger // the system's log; may be nil

	ctx    context.Context
	cancel context.CancelFunc
	ended  chan struct{}
	err    error // set before ended is closed
}

func newProgram(serve Serve) *program {
	ctx, cancel := context.WithCancel(context.Background())
	return &program{serve: serve, ctx: ctx, cancel: cancel, ended: make(chan struct{})}
}

// runUnder leaves the manager without a word if the proxy fails: Windows
// restarts only a service that has not reported its stop.
func (p *program) runUnder(service system.Service) error {
	released := make(chan error, 1)
	go func() { released <- service.Run() }()
	select {
	case err := <-released:
		return err
	case <-p.ended:
		if p.ctx.Err() != nil {
			return <-released
		}
		return p.err
	}
}

// Start returns at once, since upgrading a store may take longer than Windows waits.
func (p *program) Start(system.Service) error {
	go func() {
		defer close(p.ended)
		if p.err = p.serve(p.ctx, p.log); p.err != nil && p.events != nil {
			_ = p.events.Error(p.err) // Run returns it as well.
		}
	}()
	return nil
}

// Stop waits for the proxy, which gives transfers in flight their grace.
func (p *program) Stop(system.Service) error {
	p.cancel()
	<-p.ended
	return p.err
}
