package config

import (
	"strings"
	"testing"
)

func TestTheHeartbeatsURLIsCheckedAndNeverQuoted(t *testing.T) {
	for url, usable := range map[string]bool{
		"": true, "https://monitor.example/secret": true, "http://127.0.0.1:1/secret?a=b": true,
		"monitor.example/secret": false, "ftp://monitor.example/secret": false, "https:///secret": false, "https://a b/secret": false,
	} {
		h, problems := defaults().Heartbeat, &Error{}
		h.URL = url
		if h.check(problems); (len(problems.Problems) == 0) != usable || strings.Contains(problems.Error(), "secret") {
			t.Errorf("%q: %v", url, problems)
		}
	}
}
