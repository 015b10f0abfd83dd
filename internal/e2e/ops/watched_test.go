package ops

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"html"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
)

const (
	works      = "<h1>eEB funktioniert</h1>"
	needsCare  = "<h1>eEB funktioniert, aber es ist etwas zu tun</h1>"
	outOfOrder = "<h1>eEB funktioniert zurzeit nicht</h1>"

	// settle is longer than a fault must last for its note, which is five rounds of a second.
	settle = 7 * time.Second
	day    = 24 * time.Hour
)

var savedLogin = fmt.Sprintf("kim.logins = [{user = %q, password = %q}]", sandbox.POP3User, sandbox.Password)

// watched is a proxy with its status page.
type watched struct {
	*e2e.Proxy
	t *testing.T
}

func configure(t *testing.T, network *sandbox.Sandbox, settings ...string) watched {
	t.Helper()
	return watched{e2e.Configure(t, network, append([]string{"listen.metrics = '127.0.0.1:0'\nkim.poll = '1s'"}, settings...)...), t}
}

func serve(t *testing.T, network *sandbox.Sandbox, settings ...string) watched {
	t.Helper()
	w := configure(t, network, settings...)
	w.Start()
	return w
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// fetch returns the body with HTML's escapes undone.
func (w watched) fetch(method, host, path string) (status int, header http.Header, body string) {
	request := must(http.NewRequestWithContext(w.t.Context(), method, "http://"+w.Addrs["metrics"]+path, nil))
	request.Host = host
	response, err := http.DefaultClient.Do(request)
	if err != nil {
		w.t.Error(err)
		return 0, nil, ""
	}
	defer response.Body.Close()
	return response.StatusCode, response.Header, html.UnescapeString(string(must(io.ReadAll(response.Body))))
}

func (w watched) get(path string) string {
	_, _, body := w.fetch(http.MethodGet, "", path)
	return body
}

// awaitPage waits until the page has all these texts, and returns it.
func (w watched) awaitPage(texts ...string) (page string) {
	w.t.Helper()
	defer func() {
		if w.t.Failed() {
			w.t.Log(page)
		}
	}()
	testenv.Eventually(w.t, fmt.Sprintf("%q on the page", texts), func() bool {
		if page != "" {
			time.Sleep(100 * time.Millisecond) // Each look is a whole examination.
		}
		page = w.get("/")
		return !slices.ContainsFunc(texts, func(text string) bool { return !strings.Contains(page, text) })
	})
	return page
}

// awaitTask waits for a headline, and for one entry under "Das ist zu tun" that matches the pattern.
func (w watched) awaitTask(headline, pattern string) {
	w.t.Helper()
	testenv.Eventually(w.t, "the task "+pattern, func() bool {
		_, tasks, _ := strings.Cut(w.awaitPage(headline), `<ul class="tasks">`)
		tasks, _, _ = strings.Cut(tasks, "</ul>")
		return slices.ContainsFunc(strings.Split(tasks, "</li>"), regexp.MustCompile("(?s)"+pattern).MatchString)
	})
}

func (w watched) expectMetric(pattern string) {
	w.t.Helper()
	if metrics := w.get("/metrics"); !regexp.MustCompile("(?m)^" + pattern + "$").MatchString(metrics) {
		w.t.Errorf("no metric %s in\n%s", pattern, strings.Join(regexp.MustCompile("(?m)^eeb_.*check=.*").FindAllString(metrics, -1), "\n"))
	}
}

func (w watched) expectLevel(check string, level int) {
	w.t.Helper()
	w.expectMetric(fmt.Sprintf(`eeb_health\{check="%s",subject=".*"\} %d`, check, level))
}

type check struct{ Name, Status, Cause, Detail, Remedy string }

func (w watched) doctor() ([]check, e2e.Result) {
	w.t.Helper()
	var report struct{ Checks []check }
	result := w.Command("doctor", "--json")
	if err := json.Unmarshal([]byte(result.Stdout), &report); err != nil {
		w.t.Fatalf("%v: %+v", err, result)
	}
	return report.Checks, result
}

func (w watched) read(name string) string {
	return string(must(os.ReadFile(filepath.Join(w.Dir, name))))
}

func (w watched) write(name, text string) {
	must(0, os.WriteFile(filepath.Join(w.Dir, name), []byte(text), 0o600))
}

// expectDoctor expects a check with this status, whose detail or remedy has the text.
func (w watched) expectDoctor(name, status, text string) {
	w.t.Helper()
	checks, result := w.doctor()
	if !slices.ContainsFunc(checks, func(c check) bool {
		return c.Name == name && c.Status == status && strings.Contains(c.Detail+"\n"+c.Remedy, text)
	}) || status == "failed" && result.Code != 1 {
		w.t.Errorf("want %s %s with %q; exit status %d\n%s", name, status, text, result.Code, result.Stdout)
	}
}

func notesIn(client e2e.IMAP) []e2e.Mail {
	return slices.DeleteFunc(client.Mails("INBOX"), func(m e2e.Mail) bool { return m.Fault() == "" })
}

// expectOneNote waits for the note on a fault that lasts, and sees that a restart brings no other.
func (w watched) expectOneNote(check, text string) {
	w.t.Helper()
	if note := w.IMAP().AwaitMail("INBOX", func(m e2e.Mail) bool { return m.Fault() == check }); !strings.Contains(note.Text, text) {
		w.t.Errorf("%q is missing from the note:\n%s", text, note.Text)
	}
	w.Stop()
	w.Start()
	client := w.IMAP()
	w.Await("msg=fault check=" + check)
	time.Sleep(settle)
	if notes := notesIn(client); len(notes) != 1 {
		w.t.Errorf("%d notes", len(notes))
	}
}

// alter changes the index of a proxy that is not running, as the passing of time would.
func (w watched) alter(statement string, args ...any) {
	index := must(sql.Open("sqlite", filepath.Join(w.DataDir(), "index.db")))
	defer index.Close()
	if must(must(index.Exec(statement, args...)).RowsAffected()) == 0 {
		w.t.Fatalf("%s changed nothing", statement)
	}
}
