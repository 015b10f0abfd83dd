package soak

import (
	"bytes"
	"fmt"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/sandbox"
)

// audit lets the proxy catch up, and then compares all that it has served with KIM's mailbox.
func (p *practice) audit() {
	p.episode = "the end"
	if p.draft != nil {
		p.request()
	}
	// The collector waits as long as a fault has lasted before it looks again.
	var faults []string
	for deadline := time.Now().Add(3 * time.Minute); ; p.spendMinute() {
		p.importOriginals()
		if p.Command("store", "check").Code != 0 { // a repair is yet to come
			faults = []string{"the store has problems"}
		} else {
			faults = p.compare(append(p.desk.Mails(inbox), p.desk.Mails(archive)...))
		}
		if len(faults) == 0 || time.Now().After(deadline) {
			break
		}
	}
	for _, fault := range faults {
		p.t.Error(fault)
	}
	if p.draft != nil || p.counts["requests sent"] == 0 || p.counts["requests refused"] == 0 || p.counts["kills"] == 0 {
		p.t.Errorf("the run proves too little, or has left a draft unsent: %v", p.counts)
	}
	p.Stop()
	p.CheckStore()
}

func (p *practice) compare(stored []e2e.Mail) (faults []string) {
	copies := map[string][]e2e.Mail{}
	for _, mail := range stored {
		if !strings.Contains(mail.Header.Get("From"), "@eeb-proxy.invalid") { // the proxy's own notes
			id := mail.Header.Get("Message-ID")
			copies[id] = append(copies[id], mail)
		}
	}
	upstream := p.network.KIM.Mails(sandbox.Practice)
	p.counts["mails at KIM"] = len(upstream)
	for uidl, raw := range upstream {
		want := e2e.ParseMail(raw)
		id, isAnswer := want.Header.Get("Message-ID"), want.Header.Has("X-KIM-Dienstkennung")
		fault := func(format string, args ...any) {
			faults = append(faults, fmt.Sprintf("%q, UIDL %s, ", want.Subject, uidl)+fmt.Sprintf(format, args...))
		}
		switch got := copies[id]; {
		case len(got) != 1:
			fault("is stored %d times", len(got))
		case isAnswer && got[0].Status != "valid":
			fault("is %q", got[0].Status)
		case !isAnswer && !bytes.Equal(got[0].Raw, raw):
			fault("is altered")
		}
		delete(copies, id)
		// The client module's warnings may come before the mail itself.
		imports := p.imported[uidl]
		if at := slices.IndexFunc(imports, func(mail []byte) bool { return bytes.Equal(mail, raw) }); at < 0 || at != len(imports)-1 {
			fault("was number %d of the practice system's %d imports", at+1, len(imports))
		}
	}
	for _, mails := range copies {
		faults = append(faults, fmt.Sprintf("%q is stored, but none of KIM's mails", mails[0].Subject))
	}
	if len(p.imported) > len(upstream) {
		faults = append(faults, "the practice system has mails that are none of KIM's")
	}
	return faults
}
