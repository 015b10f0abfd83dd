package service

import (
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	system "github.com/kardianos/service"

	"eeb-proxy/internal/ops/config"
)

type fakeEvents struct {
	system.Logger
	entries []string
}

func (f *fakeEvents) add(kind string, values []any) error {
	f.entries = append(f.entries, kind+": "+fmt.Sprint(values...))
	return nil
}

func (f *fakeEvents) Error(values ...any) error   { return f.add("error", values) }
func (f *fakeEvents) Warning(values ...any) error { return f.add("warning", values) }
func (f *fakeEvents) Info(values ...any) error    { return f.add("info", values) }

// fakeHost runs a program as the library does, and stops it when ctx ends.
type fakeHost struct {
	system.Service
	ctx     context.Context
	program system.Interface
	stopped bool
}

func (f *fakeHost) Run() error {
	if err := f.program.Start(f); err != nil {
		return err
	}
	<-f.ctx.Done()
	defer func() { f.stopped = true }()
	return f.program.Stop(f)
}

func TestStopWaitsForTheGrace(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		finished := false
		p := newProgram(func(ctx context.Context, _ io.Writer) error {
			<-ctx.Done()
			time.Sleep(config.ShutdownGrace)
			finished = true
			return nil
		})
		ctx, cancel := context.WithTimeout(t.Context(), time.Hour)
		defer cancel()
		host := &fakeHost{ctx: ctx, program: p}
		if err := p.runUnder(host); err != nil || !finished || !host.stopped {
			t.Errorf("got %v, finished: %v, stop reported: %v", err, finished, host.stopped)
		}
	})
}

func TestFailureIsLoggedAndEndsTheProcess(t *testing.T) {
	failure, events := errors.New("the port is taken"), &fakeEvents{}
	p := newProgram(func(context.Context, io.Writer) error { return failure })
	p.events = events
	if err := p.runUnder(&fakeHost{ctx: t.Context(), program: p}); !errors.Is(err, failure) {
		t.Errorf("got %v", err)
	}
	if len(events.entries) != 1 || events.entries[0] != "error: the port is taken" {
		t.Errorf("logged %q", events.entries)
	}
}

func TestRecordsBecomeEventsOfTheirLevel(t *testing.T) {
	events := &fakeEvents{}
	for _, handler := range []slog.Handler{slog.NewTextHandler(eventWriter{events}, nil), slog.NewJSONHandler(eventWriter{events}, nil)} {
		for level, kind := range map[slog.Level]string{slog.LevelInfo: "info", slog.LevelWarn: "warning", slog.LevelError: "error"} {
			events.entries = nil
			slog.New(handler).Log(t.Context(), level, "100% level=ERROR")
			if len(events.entries) != 1 || !strings.HasPrefix(events.entries[0], kind+": ") || !strings.Contains(events.entries[0], "100% level") {
				t.Errorf("%v became %q", level, events.entries)
			}
		}
	}
}
