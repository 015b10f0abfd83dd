package telemetry

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"eeb-proxy/internal/ops/health"
)

const (
	healthName = "eeb_health"
	healthHelp = "A finding of the status page: 0 fine, 1 warning, 2 failed, 3 eEB does not work."
)

// ShowFindings adds what look returns at each scrape.
func (m *Metrics) ShowFindings(look func() []health.Finding) { m.registry.MustRegister(findings(look)) }

type findings func() []health.Finding

// Describe names nothing, since the metrics depend on the findings.
func (findings) Describe(chan<- *prometheus.Desc) {}

func (look findings) Collect(out chan<- prometheus.Metric) {
	type series struct{ name, help, check, subject string }
	values := map[series]float64{}
	// Two practices may have one name, and a series must not come twice.
	keepHighest := func(s series, value float64) {
		if old, seen := values[s]; !seen || value > old {
			values[s] = value
		}
	}
	for _, f := range look() {
		check, subject := string(f.Topic), strings.ToValidUTF8(f.Subject, "?")
		if f.Level != health.Unknown {
			keepHighest(series{healthName, healthHelp, check, subject}, float64(f.Level))
		}
		if m := f.Measure; m.Name != "" {
			keepHighest(series{m.Name, m.Help, check, subject}, m.Value)
		}
	}
	for s, value := range values {
		desc := prometheus.NewDesc(s.name, s.help, []string{"check", "subject"}, nil)
		out <- prometheus.MustNewConstMetric(desc, prometheus.GaugeValue, value, s.check, s.subject)
	}
}
