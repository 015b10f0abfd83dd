package transform

import (
	"testing"

	"eeb-proxy/internal/base/civil"
	"eeb-proxy/internal/eeb/draft"
)

func TestARefusalIsLoggedByKindWithoutPatientData(t *testing.T) {
	const mail = "Subject: Brandt lehnt ab\n\nKasse: TK\nKVNR: T029653291\nwar gestern da\nmit Lea Brandt\n"
	_, problems := draft.Parse([]byte(mail), draft.Reading{Today: civil.Date{Year: 2026, Month: 12, Day: 18}, Strict: true})
	const want = "the draft must be mended: KVNR invalid, Einwilligung missing, line not understood, objection to consent"
	if got := refusalOf(problems).Error(); got != want {
		t.Errorf("got %q", got)
	}
}
