package ops

import (
	"net"
	"net/http"
	"regexp"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
	"eeb-proxy/internal/sandbox/konnektorsim"
)

func TestHealthyPage(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{TLS: true}), savedLogin)
	page := w.awaitPage(works, "Testumgebung", "Die Karte ist freigeschaltet", "Gültig bis", "Zuletzt abgeholt", "Offene Anfragen", "iB frei",
		"TLS-Zertifikat des Konnektors", "TLS-Zertifikat des KIM-Clientmoduls", "Stimmt mit der des Konnektors überein")
	if outside := regexp.MustCompile(`<script|<form|src=|url\(|@import|//|href="[^d]`).FindString(page); outside != "" {
		t.Errorf("the page has %s", outside)
	}
	if report := w.Command("doctor"); !strings.Contains(report.Stdout, "warnings: 0, failed: 0, skipped: 0") {
		t.Errorf("%+v", report)
	}
	if bad := regexp.MustCompile(`(?m)^eeb_health.* [^0]$`).FindString(w.get("/metrics")); bad != "" {
		t.Error(bad)
	}
	w.expectLevel("pin", 0)

	for host, want := range map[string]int{
		"localhost:9090": 200, "LOCALHOST": 200, "[::1]:80": 200, "[::1]": 200,
		"praxis.example": 403, "127.0.0.1.example:9090": 403, "localhost.example": 403, "192.0.2.1": 403,
	} {
		status, header, body := w.fetch(http.MethodGet, host, "/")
		if status != want || strings.Contains(body, sandbox.Address) != (want == 200) {
			t.Errorf("Host %s: status %d\n%s", host, status, body)
		}
		if want == 200 && !strings.HasPrefix(header.Get("Content-Security-Policy"), "default-src 'none'") {
			t.Errorf("Host %s: %v", host, header)
		}
	}
	if status, _, _ := w.fetch(http.MethodPost, "", "/"); status < 400 {
		t.Errorf("POST: status %d", status)
	}
	if health := w.get("/healthz"); health != "ok\n" {
		t.Errorf("/healthz: %q", health)
	}
}

func TestMonitoringNeitherSignsNorPromptsNorAsksTheDirectory(t *testing.T) {
	t.Parallel()
	var signed, asked atomic.Bool
	network := e2e.Sandbox(t, sandbox.Options{RecordSOAP: func(message []byte) {
		if strings.Contains(string(message), "SignDocument") {
			signed.Store(true)
		}
	}})
	directory := must(net.Listen("tcp", "127.0.0.1:0"))
	defer directory.Close()
	go func() {
		if conn, err := directory.Accept(); err == nil {
			asked.Store(true)
			conn.Close()
		}
	}()
	network.Konnektor.Fail(konnektorsim.PinLocked)
	w := serve(t, network, savedLogin, "vzd.url = 'ldap://"+directory.Addr().String()+"'")
	w.awaitPage(outOfOrder, "Zuletzt abgeholt")
	w.expectLevel("pin", 3)
	if w.Stop(); signed.Load() || asked.Load() || network.Konnektor.Prompts() > 0 {
		t.Errorf("signed: %v, directory asked: %v, prompts: %d", signed.Load(), asked.Load(), network.Konnektor.Prompts())
	}
}

func TestThePageDoesNotWaitForASilentDevice(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	network.Konnektor.Fail(konnektorsim.Stalled)
	w := serve(t, network, savedLogin, "konnektor.timeout = '10m'")
	w.awaitPage("<h1>Ein Gerät antwortet bisher nicht</h1>")
	w.Stop()
}

func TestReloadingDoesNotHammerTheDevices(t *testing.T) {
	t.Parallel()
	const callsPerCheck, maxAge = 4, 10 * time.Second
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin)
	w.awaitPage(works)
	began, before := time.Now(), network.Konnektor.Calls()
	var readers sync.WaitGroup
	for range 8 {
		readers.Go(func() {
			for range 10 {
				w.get("/")
				w.get("/metrics")
			}
		})
	}
	readers.Wait()
	if calls, allowed := network.Konnektor.Calls()-before, callsPerCheck*int(1+time.Since(began)/maxAge); calls > allowed {
		t.Errorf("%d calls", calls)
	}
	// The page follows a fault and its end by itself.
	network.Konnektor.Fail(konnektorsim.PinLocked)
	w.awaitPage(outOfOrder)
	network.Konnektor.Fail(konnektorsim.Healthy)
	w.awaitPage(works)
}

func TestOpenRequestsAreCountedNotNamed(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin, "requests.unanswered_after = '1s'")
	network.KIM.Fail(kimsim.Undecryptable)
	w.Request(e2e.DraftFor(insurersim.Insured))
	shown := w.awaitPage("Eine Anfrage wartet auf Antwort. Eine Antwort ist überfällig.") + w.get("/metrics") + w.Command("doctor").Stdout
	w.expectMetric(`eeb_open_requests\{.*\} 1`)
	w.expectDoctor("requests", "warning", "1 without an answer")
	person := insurersim.PersonFor(insurersim.Insured).Person
	for _, secret := range []string{person.KVNR, person.Family, person.BirthDate.German()} {
		if strings.Contains(shown, secret) {
			t.Errorf("%q is shown", secret)
		}
	}
}
