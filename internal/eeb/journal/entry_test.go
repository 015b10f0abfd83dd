package journal

import (
	"testing"
	"time"

	"eeb-proxy/policy"
)

func TestTheBestAnswerCounts(t *testing.T) {
	for _, c := range []struct {
		first, second policy.Status
		want          State
	}{
		{policy.Valid, policy.Invalid, Answered},
		{policy.Valid, policy.Refused, Answered},
		{policy.Refused, policy.WrongIssuer, Refused},
		{policy.Refused, policy.Valid, Answered},
		{policy.Unchecked, policy.Invalid, Open},
		{policy.Unreadable, policy.Inconclusive, Answered},
	} {
		var p Progress
		p.Answer(c.first, "", time.Time{})
		if p.Answer(c.second, "", time.Time{}); p.State() != c.want {
			t.Errorf("%s, then %s: %s", c.first, c.second, p.State())
		}
	}
}
