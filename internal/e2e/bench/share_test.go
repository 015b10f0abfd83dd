package bench

import (
	"bytes"
	"io"
	"path/filepath"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/links"
	"eeb-proxy/internal/ops/config"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

// parts is the proxy's own code, wired as in serve, with a clock on the Konnektor.
type parts struct {
	*transform.Outbound
	network *sandbox.Sandbox
	calls   atomic.Int64
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func assemble(b *testing.B) *parts {
	p := &parts{network: e2e.Sandbox(b, sandbox.Options{})}
	c := must(config.Load(filepath.Join(e2e.Configure(b, p.network).Dir, "config.toml"), config.Everything))
	links := must(links.New(c, func(string, time.Duration, error) { p.calls.Add(1) }))
	s := must(store.Open(string(c.DataDir)))
	b.Cleanup(func() { s.Close() })
	p.Outbound = links.Outbound(s.Journal())
	return p
}

func (p *parts) request(b *testing.B, mail []byte) (sent transform.Mail) {
	d := transform.Draft{Login: policy.ParseLogin(sandbox.SMTPUser), Mail: mail}
	draft.Survey(d.Mail)
	must(p.Request(b.Context(), d, func(mail transform.Mail) error { sent = mail; return nil }))
	return sent
}

// measure runs work once to warm the caches, and then reports its time without
// the time that the sandbox's Konnektor spent on it.
func (p *parts) measure(b *testing.B, work func()) {
	work()
	p.calls.Store(0)
	before := p.network.Konnektor.Busy()
	for b.Loop() {
		work()
	}
	own := b.Elapsed() - (p.network.Konnektor.Busy() - before)
	b.ReportMetric(own.Seconds()*1000/float64(b.N), "own-ms")
	b.ReportMetric(float64(p.calls.Load())/float64(b.N), "Konnektor-calls")
}

// From the draft's bytes to the request mail, with both writes to the journal.
func BenchmarkOwnShareOfARequest(b *testing.B) {
	p := assemble(b)
	text, count := sandbox.DraftText(insurersim.PersonFor(insurersim.Insured).Person), 0
	p.measure(b, func() {
		count++ // A practice does not ask the same thing hundreds of times.
		p.request(b, e2e.Draft(text+"Leistungsdatum: "+civil.Of(time.Now()).AddDays(-count%700).German()))
	})
}

// From the answer's bytes to the annotated mail, with the write to the journal.
func BenchmarkOwnShareOfAVerification(b *testing.B) {
	for _, outcome := range []insurersim.Outcome{insurersim.Insured, insurersim.InsuredRSA} {
		b.Run(string(outcome), func(b *testing.B) {
			p := assemble(b)
			request := p.request(b, e2e.DraftFor(outcome))
			answer := p.network.Responders[request.To](request.Data)
			inbound := transform.Inbound{Setup: p.Setup}
			p.measure(b, func() {
				mail := io.NewSectionReader(bytes.NewReader(answer), 0, int64(len(answer)))
				result := must(inbound.Process(b.Context(), policy.ParseLogin(sandbox.POP3User), mail))
				if must(io.Copy(io.Discard, result.Mail)); result.Status != policy.Valid {
					b.Fatal(result.Status, result.Trouble)
				}
			})
		})
	}
}
