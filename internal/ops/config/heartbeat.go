package config

import (
	"net/url"
	"time"
)

// Heartbeat is a URL that the proxy calls while all is well. It is off without URL.
type Heartbeat struct {
	URL      string        `toml:"url"`
	Interval time.Duration `toml:"interval"`
}

// check never quotes the URL, whose path is usually a secret.
func (h Heartbeat) check(problems *Error) {
	if target, err := url.Parse(h.URL); h.URL != "" && (err != nil || target.Hostname() == "" || target.Scheme != "https" && target.Scheme != "http") {
		problems.addf("heartbeat.url", "must be a whole address that begins with https:// or http://")
	}
	checkRange(problems, "heartbeat.interval", h.Interval, time.Second, 24*time.Hour)
}
