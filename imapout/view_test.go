package imapout

import (
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"eeb-proxy/internal/store"
)

func TestExpungeByAnotherClient(t *testing.T) {
	r := newRig(t)
	a, b := r.inbox("one", "two", "three"), r.inbox()
	a.ok("MOVE 1 Trash")
	a.ok(`STORE 1 +FLAGS (\Deleted)`)
	a.ok("EXPUNGE")
	r.deliver("four")

	// Until b may be told, its numbers stay as they are.
	b.expect("FETCH 2:3 UID", "* 2 FETCH (UID 2)", "* 3 FETCH (UID 3)", "* 4 EXISTS", "* 1 RECENT")
	b.expect("SEARCH ALL", "* SEARCH 3 4")
	b.expect(`STORE 2:3 +FLAGS (\Seen)`, `* 3 FETCH (UID 3 FLAGS (\Seen))`)
	got := b.ends("FETCH 2:3 BODY[]", "NO [EXPUNGEISSUED]")
	if want := []string{"* 3 FETCH (BODY[] " + served("three") + ")"}; !slices.Equal(got, want) {
		t.Errorf("got %q, want %q", got, want)
	}
	b.ends("COPY 2:3 Archive", "NO [EXPUNGEISSUED]")
	b.expect("UID FETCH 1:3 UID", "* 3 FETCH (UID 3)", "* 1 EXPUNGE", "* 1 EXPUNGE")
	b.expect("STATUS Archive (MESSAGES)", `* STATUS "Archive" (MESSAGES 0)`)
	a.expect("NOOP", `* 1 FETCH (UID 3 FLAGS (\Seen))`, "* 2 EXISTS")
}

func TestStarReachesNoUnannouncedMail(t *testing.T) {
	r := newRig(t)
	c := r.inbox("one")
	r.deliver("two")
	c.expect(`UID STORE 1:* +FLAGS (\Deleted)`, "* 2 EXISTS", "* 1 RECENT", `* 1 FETCH (UID 1 FLAGS (\Deleted))`)
	r.deliver("three")
	c.expect("UID FETCH 3:* UID", "* 3 EXISTS", "* 2 RECENT", "* 3 FETCH (UID 3)")
	c.expect("UID FETCH 9:* UID", "* 3 FETCH (UID 3)")
}

func TestIdle(t *testing.T) {
	r := newRig(t)
	idling, other := r.inbox(), r.inbox()
	idling.send("t IDLE\r\n")
	idling.hears("+ ")
	r.deliver("old", "$EEBUnchecked")
	idling.hears("* FLAGS ($EEBUnchecked ", "* OK [PERMANENTFLAGS", "* 1 EXISTS", "* 1 RECENT")
	other.ok("UID FETCH 1 BODY[]")
	idling.hears(`* 1 FETCH (UID 1 FLAGS ($EEBUnchecked \Seen \Recent))`)
	succeed(t, r.account.Replace(store.Delivery{Source: store.Source{ID: "old"}, Message: strings.NewReader("new"), Keywords: []string{"$EEBValid"}}))
	idling.hears("* 1 EXPUNGE", "* FLAGS ($EEBUnchecked $EEBValid ", "* OK [PERMANENTFLAGS", "* 1 EXISTS")
	idling.send("done\r\n")
	idling.hears("t OK")
	idling.expect("FETCH 1 (UID FLAGS RFC822)", `* 1 FETCH (UID 2 FLAGS ($EEBValid \Seen \Recent) RFC822 `+served("new")+")")

	idling.send("t IDLE\r\nbye LOGOUT\r\n")
	idling.hears("+ ", "t OK", "* BYE", "bye OK")
}

// mirror is a client's copy of a folder, kept up by untagged responses alone.
type mirror struct {
	*client
	messages []string // "UID 1 FLAGS (...)", or "" while unknown
}

var update = regexp.MustCompile(`^\* (\d+) (EXISTS|EXPUNGE|FETCH)(?: \((UID \d+ FLAGS \(.*?\)))?`)

func (m *mirror) run(command string) {
	m.t.Helper()
	m.send("t " + command + "\r\n")
	responses, status := m.finish()
	if !strings.HasPrefix(status, "OK") && !strings.Contains(status, "EXPUNGEISSUED") {
		m.t.Fatalf("%s: %s", command, status)
	}
	for _, response := range responses {
		match := update.FindStringSubmatch(response)
		if match == nil {
			continue
		}
		switch n := must(strconv.Atoi(match[1])); {
		case match[2] == "EXISTS":
			m.messages = append(m.messages, make([]string, n-len(m.messages))...)
		case match[2] == "EXPUNGE":
			if strings.HasPrefix(command, "FETCH") || strings.HasPrefix(command, "STORE") {
				m.t.Errorf("EXPUNGE during %s", command)
			}
			m.messages = slices.Delete(m.messages, n-1, n)
		case match[3] != "":
			m.messages[n-1] = strings.NewReplacer(` \Recent`, "", `\Recent`, "").Replace(match[3])
		}
	}
}

func TestClientsKeepInStep(t *testing.T) {
	r := newRig(t)
	random := rand.New(rand.NewPCG(1, 2))
	mirrors := []*mirror{{client: r.inbox()}, {client: r.inbox()}, {client: r.inbox()}}
	commands := []string{
		`STORE # +FLAGS (\Deleted)`, `STORE # FLAGS (\Flagged)`, `STORE # -FLAGS (\Seen \Flagged)`, "FETCH # (UID FLAGS)",
		"FETCH # BODY[]", "FETCH #:* (UID FLAGS)", "MOVE # Trash", "MOVE # INBOX", "COPY # INBOX", "EXPUNGE", "NOOP",
	}
	for range 400 {
		m := mirrors[random.IntN(len(mirrors))]
		if len(m.messages) < 5 {
			m.run("APPEND INBOX " + sent("mail"))
		}
		command := strings.Replace(commands[random.IntN(len(commands))], "#", strconv.Itoa(1+random.IntN(len(m.messages))), 1)
		if m.run(command); command != "NOOP" {
			continue
		}
		actual := must(r.account.Folder("INBOX")).Snapshot().Messages
		if !slices.EqualFunc(m.messages, actual, func(known string, m *store.Message) bool {
			return known == "" || known == fmt.Sprintf("UID %d FLAGS (%s)", m.UID, m.Flags)
		}) {
			t.Fatalf("the client believes %q of %d messages", m.messages, len(actual))
		}
	}
}
