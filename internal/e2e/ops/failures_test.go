package ops

import (
	"fmt"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// outcomes say how each failure of the sandbox shows, once a request has been tried.
var outcomes = map[string]struct {
	check, cause string
	level        int
	task         string // on the page
}{
	"vzd-down":              {"vzd", "unreachable", 3, "IT-Betreuung.*Verzeichnisdienst"},
	"konnektor-down":        {"konnektor", "unreachable", 3, "IT-Betreuung.*Konnektor eingeschaltet"},
	"konnektor-stalled":     {"konnektor", "unreachable", 3, "IT-Betreuung.*Konnektor eingeschaltet"},
	"konnektor-pin-locked":  {"pin", "pin-locked", 3, "Praxisteam.*PIN eingeben"},
	"konnektor-pin-blocked": {"pin", "pin-blocked", 3, "IT-Betreuung.*PIN-Brief"},
	"konnektor-card-pulled": {"card", "no-card", 3, "Praxisteam.*Karte darin steckt"},
	"konnektor-offline":     {"card-trust", "offline", 3, "IT-Betreuung.*Telematikinfrastruktur verbunden"},
	"konnektor-ocsp-down":   {"card-trust", "no-revocation-status", 1, "IT-Betreuung.*später geprüft"},
	"kim-down":              {"kim-smtp", "unreachable", 3, "IT-Betreuung.*neu starten.*Versand.*Empfang"},
	"kim-provider-down":     {"collecting", "login-refused", 3, "IT-Betreuung.*KIM-Anbieter"},
	"kim-bare-outage":       {"collecting", "login-refused", 3, "IT-Betreuung.*KIM-Anbieter"},
	"kim-card-not-enabled":  {"collecting", "card-not-enabled", 3, "Praxisteam.*PIN eingeben"},
	"kim-password-changed":  {"collecting", "password-rejected", 3, "IT-Betreuung.*neue KIM-Passwort"},
	"kim-reject-data":       {"sending", "mail-refused", 3, "IT-Betreuung.*abgelehnt"},
	"kim-lose-reply":        {"sending", "reply-lost", 3, "IT-Betreuung.*nicht bestätigt"},
	"kim-bounce":            {"delivery", "bounced", 3, "IT-Betreuung.*Fehlerbericht"},
	"kim-slow-retr":         {"backlog", "slow", 1, "IT-Betreuung.*langsam"},
	"kim-undecryptable":     {"decrypting", "undecrypted", 3, "Praxisteam.*nicht entschlüsseln"},
	"kim-integrity-broken":  {"decrypting", "tampered", 3, "IT-Betreuung.*Integritätsprüfung"},
	"kim-integrity-06":      {"decrypting", "unconfirmed", 3, "IT-Betreuung.*nicht prüfen"},
	"kim-integrity-07":      {"decrypting", "unconfirmed", 3, "IT-Betreuung.*nicht prüfen"},
	"kim-error-4264":        {"decrypting", "unconfirmed", 3, "IT-Betreuung.*nicht prüfen"},
	"kim-error-4006":        {"decrypting", "unconfirmed", 3, "IT-Betreuung.*nicht vollständig"},
	"kim-error-4013":        {"decrypting", "unconfirmed", 3, "IT-Betreuung.*nicht vollständig"},
}

var (
	faultOnPage    = regexp.MustCompile(`data-check="(.*?)" data-cause="(.*?)"`)
	faultInMetrics = regexp.MustCompile(`(?m)^eeb_fault_since_timestamp_seconds\{cause="(.*?)",check="(.*?)",.*\} [1-9]`)
)

// faults returns each fault as "check cause", as doctor, the page and the metrics show them.
func (w watched) faults() (byDoctor, onPage, inMetrics []string, doctorsCode int) {
	for _, match := range faultOnPage.FindAllStringSubmatch(w.get("/"), -1) {
		onPage = append(onPage, match[1]+" "+match[2])
	}
	for _, match := range faultInMetrics.FindAllStringSubmatch(w.get("/metrics"), -1) {
		inMetrics = append(inMetrics, match[2]+" "+match[1])
	}
	checks, result := w.doctor()
	for _, c := range checks {
		if c.Cause != "" && c.Name != "signature" { // Only doctor signs.
			byDoctor = append(byDoctor, c.Name+" "+c.Cause)
		}
	}
	for _, list := range [][]string{byDoctor, onPage, inMetrics} {
		slices.Sort(list)
	}
	return byDoctor, onPage, inMetrics, result.Code
}

// awaitAgreement waits until all three show the same faults, as they must once nothing changes, and returns those.
func (w watched) awaitAgreement() (faults []string, doctorsCode int) {
	w.t.Helper()
	testenv.Eventually(w.t, "doctor, page and metrics to agree", func() bool {
		byDoctor, onPage, inMetrics, code := w.faults()
		w.t.Logf("doctor %q, page %q, metrics %q", byDoctor, onPage, inMetrics)
		faults, doctorsCode = onPage, code
		return slices.Equal(byDoctor, onPage) && slices.Equal(onPage, inMetrics)
	})
	return faults, doctorsCode
}

// A start is costly, so each proxy goes through several failures, one after the other.
func TestEachFailureShowsEverywhereAndEnds(t *testing.T) {
	t.Parallel()
	const stalled, impatient = "konnektor-stalled", "konnektor.timeout = '2s'"
	others := slices.DeleteFunc(sandbox.Failures(), func(name string) bool { return name == sandbox.Healthy || name == stalled })
	for _, failures := range append(slices.Collect(slices.Chunk(others, 8)), []string{stalled}) {
		t.Run("from "+failures[0], func(t *testing.T) {
			t.Parallel()
			network := e2e.Sandbox(t, sandbox.Options{})
			network.KIM.SetRetrDelay(time.Hour)
			w := serve(t, network, savedLogin, map[string]string{stalled: impatient}[failures[0]])
			w.awaitPage(works, "Zuletzt abgeholt")
			for _, failure := range failures {
				t.Log("now", failure)
				w.expectFailure(network, failure)
				w.expectRecovery(network, failure)
			}
		})
	}
}

func (w watched) expectFailure(network *sandbox.Sandbox, failure string) {
	want, known := outcomes[failure]
	if !known {
		w.t.Fatal("no outcome is named for this failure")
	}
	must(0, network.Fail(failure))
	patient := insurersim.Insured
	if failure == "kim-lose-reply" { // Later drafts for that patient would count as this one's repetition.
		patient = insurersim.InsuredRSA
	}
	_ = w.Send(e2e.DraftFor(patient), e2e.RequestAddress) // Many failures refuse it.
	w.awaitPage(fmt.Sprintf("data-check=%q data-cause=%q", want.check, want.cause))
	w.awaitTask(map[int]string{1: needsCare, 3: outOfOrder}[want.level], want.task+".*Besteht seit")
	if faults, code := w.awaitAgreement(); !slices.Contains(faults, want.check+" "+want.cause) || (code == 1) != (want.level > 1) {
		w.t.Errorf("the faults are %q, and doctor's exit status is %d", faults, code)
	}
	w.expectLevel(want.check, want.level)
}

func (w watched) expectRecovery(network *sandbox.Sandbox, failure string) {
	must(0, network.Fail(sandbox.Healthy))
	if failure == "kim-password-changed" { // The proxy does not try a rejected password again by itself.
		w.IMAP()
	}
	draft := e2e.DraftFor(insurersim.NoEgk)
	testenv.Eventually(w.t, "a request to go out", func() bool { return w.Send(draft, e2e.RequestAddress) == nil })
	w.awaitPage(works)
	if faults, code := w.awaitAgreement(); len(faults) > 0 || code != 0 {
		w.t.Errorf("%q remain, and doctor's exit status is %d", faults, code)
	}
}

func TestAFailedUseOutlastsARestartAndThenOnlyWarns(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin)
	must(0, network.Fail("kim-reject-data"))
	if w.Send(e2e.Letter("Brief", 500), sandbox.Address) == nil {
		t.Fatal("the letter went out")
	}
	w.Stop()
	w.expectDoctor("sending", "failed", "seen since")
	w.alter("UPDATE link_faults SET last_at = ?", ago(2*time.Hour))
	w.Start()
	w.awaitTask(needsCare, "abgelehnt.*beim letzten Versuch")
	w.expectDoctor("sending", "warning", "the next success clears this")
	w.Stop()
	w.write("config.toml", strings.Replace(w.read("config.toml"), "'1s'", "'2s'", 1))
	w.Start() // with settings that may have mended it
	w.awaitPage(works)
}

func TestAChangedConfigurationAsksForARestart(t *testing.T) {
	t.Parallel()
	w := configure(t, e2e.Sandbox(t, sandbox.Options{}), fmt.Sprintf("kim.logins = [{user = %q, password_file = 'kim.secret'}]", sandbox.POP3User))
	w.write("kim.secret", sandbox.Password)
	w.Start()
	original := w.read("config.toml")
	for _, step := range []struct {
		file, text string
		changed    bool
	}{
		{"config.toml", "# a remark\r\n" + original, false},
		{"config.toml", strings.Replace(original, "'1s'", "'2s'", 1), true},
		{"config.toml", original, false},
		{"kim.secret", "another", true},
	} {
		w.write(step.file, step.text)
		if faults, _ := w.awaitAgreement(); slices.Contains(faults, "restart configuration-changed") != step.changed {
			t.Errorf("%+v: %q", step, faults)
		}
	}
}

func TestAnOutdatedSavedPasswordShowsWhileADeskKeepsCollectingAlive(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{}), fmt.Sprintf("kim.logins = [{user = %q, password = 'outdated'}]", sandbox.POP3User))
	w.IMAP()
	w.awaitPage(needsCare, "Zuletzt abgeholt")
	if faults, _ := w.awaitAgreement(); !slices.Equal(faults, []string{"saved-password password-outdated"}) {
		t.Errorf("%q", faults)
	}
}
