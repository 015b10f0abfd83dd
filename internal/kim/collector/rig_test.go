package collector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

const (
	address  = "praxis@kim.test"
	username = address + "#mail.kim.test:995#M1#eeb#W1"
	password = "geheim"
	day      = 24 * time.Hour
)

// rig is a collector with a real store, under synctest's clock.
type rig struct {
	stuck        atomic.Pointer[string]
	clockIsWrong atomic.Bool
	answered     atomic.Bool
	*Collector
	t        *testing.T
	dir      string
	upstream *fakeUpstream
	options  Options

	mu      sync.Mutex
	verdict policy.Status // for the subject "certificate"
	gate    chan struct{} // if not nil, holds up the verdict
	outages []error       // one for each collection
}

// scenario runs a test in a bubble. Without options the collector polls every minute.
func scenario(t *testing.T, options Options, test func(*rig)) {
	t.Parallel()
	synctest.Test(t, func(t *testing.T) {
		r := &rig{t: t, dir: t.TempDir(), upstream: &fakeUpstream{t: t, password: password}, options: options}
		r.options.Upstream, r.options.Processor, r.options.Observer = r.upstream, r, r
		r.options.Template = func(string) []byte { return nil }
		r.options.Handovers = handOverValid
		r.options.Logger = slog.New(slog.DiscardHandler)
		r.options.TrySMTP, r.options.ClockIsWrong = r.upstream.trySMTP, r.clockIsWrong.Load
		r.options.Poll = cmp.Or(options.Poll, time.Minute)
		r.options.OfflineFor = cmp.Or(options.OfflineFor, 14*day)
		r.options.AwaitsAnswer = func(string, time.Time) (bool, error) { return !r.answered.Load(), nil }
		r.start()
		defer r.stop()
		test(r)
	})
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) start() {
	var err error
	r.options.Store, err = store.Open(r.dir)
	r.must(err)
	r.Collector, err = Start(r.options)
	r.must(err)
	synctest.Wait()
}

func (r *rig) stop() {
	ctx, cancel := context.WithTimeout(context.Background(), time.Minute)
	defer cancel()
	_ = r.Shutdown(ctx) // Some tests end amid a stalled download.
	if report, err := r.Store.Check(); err != nil || len(report.Problems) > 0 {
		r.t.Errorf("store check: %+v, %v", report, err)
	}
	r.must(r.Store.Close())
}

func (r *rig) restart() {
	r.stop()
	r.start()
}

// restartAfter spares a test the polls of a long time.
func (r *rig) restartAfter(d time.Duration) {
	r.stop()
	time.Sleep(d)
	r.start()
}

// wait lets the time pass, and all that is then due happen.
func (r *rig) wait(d time.Duration) {
	time.Sleep(d)
	synctest.Wait()
}

func (r *rig) logIn() *Access {
	r.t.Helper()
	access, err := r.Login(r.t.Context(), username, password, time.Now())
	r.must(err)
	synctest.Wait()
	return access
}

func (r *rig) expectLogin(username, password string, want error) {
	r.t.Helper()
	if _, err := r.Login(r.t.Context(), username, password, time.Now()); !errors.Is(err, want) {
		r.t.Errorf("login of %s with %q: got %v, want %v", username, password, err, want)
	}
	synctest.Wait()
}

func (r *rig) stored() *store.Account {
	r.t.Helper()
	account, err := r.Store.FindAccount(policy.ParseLogin(username).Key())
	r.must(err)
	return account
}

func (r *rig) folder(name string) *store.Folder {
	r.t.Helper()
	folder, err := r.stored().Folder(name)
	r.must(err)
	return folder
}

// subjects lists the inbox.
func (r *rig) subjects() (subjects []string) {
	r.t.Helper()
	inbox := r.folder(store.InboxName)
	for _, message := range inbox.Snapshot().Messages {
		file, err := inbox.Open(message)
		r.must(err)
		data, err := io.ReadAll(file)
		r.must(errors.Join(err, file.Close()))
		subjects = append(subjects, subjectOf(data))
	}
	return subjects
}

func (r *rig) expectInbox(want ...string) {
	r.t.Helper()
	if got := r.subjects(); !slices.Equal(got, want) {
		r.t.Fatalf("the inbox holds %q, want %q", got, want)
	}
}

func (r *rig) expectInAnyOrder(want ...string) {
	r.t.Helper()
	if got := r.subjects(); !slices.Equal(slices.Sorted(slices.Values(got)), slices.Sorted(slices.Values(want))) {
		r.t.Fatalf("the inbox holds %q, want %q in any order", got, want)
	}
}

func (r *rig) expectUpstream(want ...string) {
	r.t.Helper()
	if got := r.upstream.subjects(); !slices.Equal(got, want) {
		r.t.Fatalf("upstream holds %q, want %q", got, want)
	}
}

func (r *rig) flag(uid uint32, flags store.Flags) {
	r.must(r.folder(store.InboxName).ChangeFlags([]uint32{uid}, flags.With))
}

func (r *rig) expunge(uid uint32) {
	r.flag(uid, store.Deleted)
	r.must(r.folder(store.InboxName).Expunge([]uint32{uid}))
}

func mailAbout(subject string) string {
	return fmt.Sprintf("Subject: %s\r\nMessage-ID: <%x@kim.test>\r\n\r\nText\r\n", subject, subject)
}

func subjectOf(mail []byte) string {
	line, _, _ := strings.Cut(string(mail), "\r\n")
	return strings.TrimPrefix(line, "Subject: ")
}

func (r *rig) judge(verdict policy.Status, gate chan struct{}) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.verdict, r.gate = verdict, gate
}

// Process does what a mail's subject says.
func (r *rig) Process(ctx context.Context, _ policy.Login, mail *io.SectionReader) (transform.Result, error) {
	data, err := io.ReadAll(mail)
	result := transform.Result{Mail: strings.NewReader(string(data))}
	r.mu.Lock()
	verdict, gate := r.verdict, r.gate
	r.mu.Unlock()
	switch subject := subjectOf(data); subject {
	case "panic":
		panic("a fault in a parser")
	case "error":
		return result, errors.New("the journal fails")
	case "slow":
		<-ctx.Done()
	case "undecrypted":
		result.FetchAgain, result.Undecrypted = true, true
	case "wrapped":
		result.Status, result.FetchAgain = policy.Unchecked, true
	case "certificate":
		if gate != nil {
			<-gate
		}
		result.Status, result.VerifyAgain = verdict, verdict == policy.Unchecked || verdict == policy.Inconclusive
		result.Mail = strings.NewReader(mailAbout(string(verdict)))
	}
	return result, err
}

func handOverValid(_ policy.Login, result transform.Result, original io.Reader) ([]store.Handover, error) {
	if result.Status != policy.Valid {
		return nil, nil
	}
	data, err := io.ReadAll(original)
	return []store.Handover{{Name: "bundle", Files: []store.HandoverFile{{Name: "original", Content: data}}}}, err
}

func (r *rig) Delivered(policy.Login, transform.Result) {}

func (r *rig) Stuck(_ policy.Login, _ *store.Account, id string) { r.stuck.Store(&id) }

func (r *rig) Collected(_ policy.Login, _ *store.Account, outage error) {
	r.mu.Lock()
	defer r.mu.Unlock()
	r.outages = append(r.outages, outage)
}

func (r *rig) lastOutage() error {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.outages[len(r.outages)-1]
}
