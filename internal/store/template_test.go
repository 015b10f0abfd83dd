package store

import (
	"os"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/eeb/draft"
)

func templateMail(to, date, text string) string {
	return "To: " + to + "\r\nSubject: eEB\r\nDate: " + date + "\r\n\r\n" + text + "\r\n"
}

func TestKeepTemplate(t *testing.T) {
	const to = "anfrage@eeb.invalid"
	var (
		current = templateMail(to, "today", "new")
		same    = templateMail(to, "yesterday", "new")
		former  = templateMail(to, "last year", "old")
		edited  = templateMail(to, "yesterday", "old and more")
		resaved = "Message-ID: <1@client>\r\n" + former
		letter  = templateMail("labor@kim.test", "yesterday", "Befund")
	)
	for name, c := range map[string]struct{ before, after []string }{
		"deleted":               {nil, []string{current}},
		"in place":              {[]string{same}, []string{same}},
		"former":                {[]string{former}, []string{current}},
		"former address":        {[]string{templateMail("alt@eeb.invalid", "yesterday", "new")}, []string{current}},
		"former and current":    {[]string{former, same}, []string{current}},
		"edited":                {[]string{edited}, []string{edited}},
		"saved by a client":     {[]string{resaved}, []string{resaved}},
		"former beside an edit": {[]string{former, edited}, []string{edited, current}},
		"only a letter":         {[]string{letter}, []string{letter, current}},
	} {
		t.Run(name, func(t *testing.T) {
			a := freshAccount(t)
			for _, mail := range c.before {
				appendText(must(a.Folder(TemplatesName)), mail, Seen)
			}
			for range 2 {
				succeed(t, a.KeepTemplate([]byte(current), []string{"old\n"}))
				expectContent(t, a, TemplatesName, strings.Join(c.after, `[\Seen] `)+`[\Seen]`)
			}
		})
	}
}

func TestKeepTemplateMakesItsFolderAnew(t *testing.T) {
	a, current := freshAccount(t), templateMail("anfrage@eeb.invalid", "today", "new")
	succeed(t, a.DeleteFolder(TemplatesName))
	succeed(t, a.KeepTemplate([]byte(current), nil))
	expectContent(t, a, TemplatesName, current+`[\Seen]`)
}

func TestTheTemplatesOfEarlierReleasesAreReplaced(t *testing.T) {
	current := draft.Template("praxis@test.kim.telematik-test", "anfrage@eeb.invalid", time.Now())
	for _, recorded := range []string{"format-1/mail/038d3d17d8fe91f6bb3e5da7f8ee4f45", "format-2/mail/685dd44b9352f5ed9184adcc41519131"} {
		a := freshAccount(t)
		appendText(must(a.Folder(TemplatesName)), string(must(os.ReadFile("../e2e/upgrade/testdata/"+recorded))), Seen)
		succeed(t, a.KeepTemplate(current, draft.FormerTemplates()))
		expectContent(t, a, TemplatesName, string(current)+`[\Seen]`)
	}
}
