package telemetry

import (
	"strings"

	"github.com/prometheus/client_golang/prometheus"

	"eeb-proxy/internal/ops/health"
)

const (
	healthName = "eeb_health"
	healthHelp = "A finding of the status page: 0 fine, 1 warning, 2 failed, 3 eEB does not work."
	faultName  = "eeb_fault_since_timestamp_seconds"
	faultHelp  = "Since when a finding has been at fault, by its cause."
)

// ShowFindings adds what look returns at each scrape.
func (m *Metrics) ShowFindings(look func() []health.Finding) { m.registry.MustRegister(findings(look)) }

type findings func() []health.Finding

// Describe names nothing, since the metrics depend on the findings.
func (findings) Describe(chan<- *prometheus.Desc) {}

func (look findings) Collect(out chan<- prometheus.Metric) {
	type series struct{ name, help, check, subject, cause string }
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
			keepHighest(series{healthName, healthHelp, check, subject, ""}, float64(f.Level))
		}
		if f.Level > health.Fine {
			keepHighest(series{faultName, faultHelp, check, subject, string(f.Cause)}, float64(max(f.Since.Unix(), 0)))
		}
		if m := f.Measure; m.Name != "" {
			keepHighest(series{m.Name, m.Help, check, subject, ""}, m.Value)
		}
	}
	for s, value := range values {
		labels := prometheus.Labels{"check": s.check, "subject": s.subject}
		if s.cause != "" {
			labels["cause"] = s.cause
		}
		out <- prometheus.MustNewConstMetric(prometheus.NewDesc(s.name, s.help, nil, labels), prometheus.GaugeValue, value)
	}
}
