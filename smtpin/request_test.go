package smtpin

import (
	"slices"
	"strings"
	"testing"

	"eeb-proxy/transform"
)

func TestARequestReplacesTheDraft(t *testing.T) {
	var drafts []transform.Draft
	r := newRig(t, &module{extensions: "250-DSN\r\n"}, func(d transform.Draft, send transform.SendFunc) (transform.Receipt, error) {
		drafts = append(drafts, d)
		return transform.Receipt{ID: "id", Insurer: "AOK Württemberg"}, send(transform.Mail{From: "praxis@a.example", To: "kasse@k.example", Data: []byte("request\r\n")})
	})
	c := r.dial().logIn()
	c.address("Anfrage@eeb.invalid").data(plainMail, "250 2.0.0 eEB-Anfrage an AOK Wuerttemberg gesendet: id")
	c.address("other@k.example").data("Subject: =?utf-8?q?=5BeEB=5D?=\r\n\r\nText\r\n", "250")
	r.stop()

	if len(drafts) != 2 || string(drafts[0].Mail) != plainMail || drafts[0].Login.Host != "smtp.a.example" ||
		drafts[0].Recipients != nil || !slices.Equal(drafts[1].Recipients, []string{"other@k.example"}) {
		t.Errorf("drafts: %+v", drafts)
	}
	dialogue := strings.Join(r.commands, "\n")
	const request = "MAIL FROM:<praxis@a.example> RET=HDRS\nRCPT TO:<kasse@k.example> NOTIFY=FAILURE,DELAY\nDATA"
	if strings.Count(dialogue, request) != 2 || strings.Contains(dialogue, "eeb.invalid") || !slices.Equal(r.mails, []string{"request\r\n", "request\r\n"}) {
		t.Errorf("upstream got %q and\n%s", r.mails, dialogue)
	}
}

func TestARefusalIsOneASCIIReply(t *testing.T) {
	refusals := []*transform.Refusal{
		{Problems: []string{"Die Prüfziffer von „Łukasz\r\n250 ok“ 李 paßt nicht.", "Übung"}},
		{Problems: []string{"PIN"}, Temporary: true},
		{Problems: []string{strings.Repeat("Wort ", 300) + "Ende"}},
		{Problems: []string{strings.Repeat("x", 100_000)}},
	}
	r := newRig(t, &module{}, func(transform.Draft, transform.SendFunc) (transform.Receipt, error) {
		refusal := refusals[0]
		refusals = refusals[1:]
		return transform.Receipt{}, refusal
	})
	c := r.dial().logIn()
	submit := func(want string) string { return c.address("anfrage@eeb.invalid").data(plainMail, want) }
	submit("554 5.6.0 eEB-Anfrage nicht gesendet. Bitte korrigieren Sie:\n5.6.0 (1) Die Pruefziffer von \"Lukasz 250 ok\" ? passt nicht.\n5.6.0 (2) Uebung")
	submit("451 4.3.0 eEB-Anfrage nicht gesendet. PIN")
	for _, end := range []string{"Wort Ende", "x..."} {
		lines := strings.Split(submit("554"), "\n")
		if len(lines) > maxReplyLines || !strings.HasSuffix(lines[len(lines)-1], end) || slices.ContainsFunc(lines, func(line string) bool { return len(line) > 506 }) {
			t.Errorf("got %q", lines)
		}
	}
	if r.stop(); slices.Contains(r.commands, "DATA") {
		t.Error("a refused draft went upstream")
	}
}
