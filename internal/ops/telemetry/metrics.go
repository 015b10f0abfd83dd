package telemetry

import (
	"cmp"
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promauto"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
)

// Metrics are counters for Prometheus. Their labels come from fixed sets, except
// for a card's serial number and the subject of a finding.
type Metrics struct {
	registry                                                   *prometheus.Registry
	requests, relayed, received, collections, logins, overload *prometheus.CounterVec
	konnektor                                                  *prometheus.HistogramVec
	cardExpiry                                                 *prometheus.GaugeVec
}

// NewMetrics returns metrics at zero.
func NewMetrics() *Metrics {
	registry := prometheus.NewRegistry()
	registry.MustRegister(collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	create := promauto.With(registry)
	counter := func(name, help, label string) *prometheus.CounterVec {
		return create.NewCounterVec(prometheus.CounterOpts{Name: name, Help: help}, []string{label})
	}
	return &Metrics{
		registry:    registry,
		requests:    counter("eeb_requests_total", "Drafts submitted.", "outcome"),
		relayed:     counter("eeb_relayed_total", "Ordinary mails sent through.", "outcome"),
		received:    counter("eeb_received_total", "Mails stored or given a new verdict.", "status"),
		collections: counter("eeb_collections_total", "Visits to the KIM mailbox.", "outcome"),
		logins:      counter("eeb_mailbox_logins_total", "IMAP and POP3 logins.", "outcome"),
		overload:    counter("eeb_refused_connections_total", "Connections beyond listen.max_connections.", "listener"),
		konnektor: create.NewHistogramVec(prometheus.HistogramOpts{Name: "eeb_konnektor_call_seconds", Help: "Calls to the Konnektor."},
			[]string{"operation", "outcome"}),
		cardExpiry: create.NewGaugeVec(prometheus.GaugeOpts{Name: "eeb_card_expiry_timestamp_seconds", Help: "The last day of a practice card."},
			[]string{"iccsn"}),
	}
}

func outcome(ok bool) string {
	if ok {
		return "ok"
	}
	return "failed"
}

// Request counts a draft.
func (m *Metrics) Request(o RequestOutcome) { m.requests.WithLabelValues(string(o)).Inc() }

// Relayed counts an ordinary outgoing mail.
func (m *Metrics) Relayed(accepted bool) { m.relayed.WithLabelValues(outcome(accepted)).Inc() }

// Received counts a mail by its status.
func (m *Metrics) Received(status policy.Status) {
	m.received.WithLabelValues(cmp.Or(string(status), "ordinary")).Inc()
}

// Collection counts a visit to the KIM mailbox.
func (m *Metrics) Collection(ok bool) { m.collections.WithLabelValues(outcome(ok)).Inc() }

// Login counts a login to a mailbox.
func (m *Metrics) Login(ok bool) { m.logins.WithLabelValues(outcome(ok)).Inc() }

// Overload counts a connection that was turned away.
func (m *Metrics) Overload(listener string) { m.overload.WithLabelValues(listener).Inc() }

// KonnektorCall records a call and the cause of its failure.
func (m *Metrics) KonnektorCall(operation string, took time.Duration, err error) {
	result := "ok"
	if err != nil {
		result = string(konnektor.CauseOf(err))
	}
	m.konnektor.WithLabelValues(operation, result).Observe(took.Seconds())
}

// Card records when a practice card expires.
func (m *Metrics) Card(card konnektor.Card) {
	m.cardExpiry.WithLabelValues(card.ICCSN).Set(float64(card.Expires.Unix()))
}

// Handler serves /metrics, and /healthz by the given check.
func (m *Metrics) Handler(healthy func() error) http.Handler {
	mux := http.NewServeMux()
	mux.Handle("GET /metrics", promhttp.HandlerFor(m.registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) {
		if err := healthy(); err != nil {
			http.Error(w, err.Error(), http.StatusServiceUnavailable)
			return
		}
		fmt.Fprintln(w, "ok")
	})
	return mux
}
