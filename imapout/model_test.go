package imapout

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
)

// For a longer comparison: go test ./imapout -run RandomSessions -seeds 300 -timeout 0
var modelSeeds = flag.Int("seeds", 3, "number of random runs that are compared with Dovecot")

// observer is one connection, and what it has learnt of its folder from untagged responses alone.
type observer struct {
	*client
	uids     []string // "" while unknown
	flags    []string
	recent   string
	readOnly bool
}

var (
	numbered     = regexp.MustCompile(`^\* (\d+) (EXISTS|RECENT|EXPUNGE|FETCH)`)
	statusItem   = regexp.MustCompile(`[A-Z]+ \d+`)
	assignedUIDs = regexp.MustCompile(`\[(APPENDUID|COPYUID) \d+ ([^\]]*)\]`)
)

// run returns those results of a command in which two right servers cannot differ.
func (o *observer) run(command string) (results []string) {
	o.t.Helper()
	if strings.HasPrefix(command, "SELECT") || strings.HasPrefix(command, "EXAMINE") {
		*o = observer{client: o.client, readOnly: strings.HasPrefix(command, "EXAMINE")}
	}
	o.send("t " + command + "\r\n")
	responses, status := o.finish()
	for _, response := range append(responses, status) {
		if match := numbered.FindStringSubmatch(response); match != nil {
			results = append(results, o.follow(must(strconv.Atoi(match[1])), match[2], response)...)
		} else if match := assignedUIDs.FindStringSubmatch(response); match != nil {
			results = append(results, match[1]+" "+match[2])
		} else if strings.HasPrefix(response, "* SEARCH") {
			results = append(results, response)
		} else if strings.HasPrefix(response, "* STATUS") {
			results = append(results, slices.Sorted(slices.Values(statusItem.FindAllString(response, -1)))...)
		}
	}
	return append(results, strings.Fields(status)[0])
}

// follow applies a response to the copy of the folder, and returns the content that it carries.
func (o *observer) follow(n int, kind, response string) (content []string) {
	switch kind {
	case "EXISTS":
		added := make([]string, n-len(o.uids))
		o.uids, o.flags = append(o.uids, added...), append(o.flags, added...)
	case "RECENT":
		o.recent = response
	case "EXPUNGE":
		o.uids, o.flags = slices.Delete(o.uids, n-1, n), slices.Delete(o.flags, n-1, n)
	case "FETCH":
		for name, item := range parseFetch(o.t, response) {
			switch name {
			case "UID":
				if o.uids[n-1] != "" && o.uids[n-1] != item.text {
					o.t.Fatalf("message %d had UID %s: %s", n, o.uids[n-1], response)
				}
				o.uids[n-1] = item.text
			case "FLAGS":
				slices.SortFunc(item.list, func(a, b value) int { return strings.Compare(a.text, b.text) })
				o.flags[n-1] = item.String()
			default:
				content = append(content, fmt.Sprint(n, name, item))
			}
		}
	}
	slices.Sort(content)
	return content
}

// learnNewMail asks about the messages of which the connection knows only that they exist.
func (o *observer) learnNewMail() {
	if first := slices.Index(o.flags, ""); first >= 0 {
		o.run(fmt.Sprintf("FETCH %d:* (UID FLAGS)", first+1))
	}
}

func (o *observer) String() string { return fmt.Sprint(o.uids, o.flags, o.recent) }

// In the model's commands, # stands for message numbers, @ for UIDs, % for a folder, ! for flags, and ? for search keys.
var (
	// staleCommands may come from a connection that has yet to hear of the others' changes.
	staleCommands = []string{
		"UID STORE @ +FLAGS (!)", "UID STORE @ -FLAGS (!)", "UID STORE @ FLAGS (!)", "NOOP", "CHECK", "SELECT %", "SELECT INBOX", "EXAMINE %",
	}
	// freshCommands follow a NOOP, because RFC 2180 leaves servers a choice about mail that is gone,
	// and because Dovecot announces mail during an APPEND without yet making it recent.
	freshCommands = []string{
		"APPEND % (!) MAIL", "APPEND % MAIL", "APPEND INBOX MAIL",
		"STORE # +FLAGS (!)", "STORE # -FLAGS (!)", "FETCH # (RFC822.SIZE ENVELOPE)", "UID FETCH @ BODY[TEXT]",
		"FETCH # BODY.PEEK[HEADER.FIELDS (SUBJECT)]", "COPY # %", "UID COPY @ %", "MOVE # %", "UID MOVE @ %", "EXPUNGE", "UID EXPUNGE @",
		"SEARCH ?", "UID SEARCH OR ? ?", "SEARCH NOT ? ?", "STATUS % (MESSAGES UIDNEXT UNSEEN RECENT)",
		"UID FETCH 1:* (ENVELOPE BODYSTRUCTURE BODY.PEEK[HEADER])", "SEARCH RETURN (SAVE) ?", "FETCH $ RFC822.SIZE", "SEARCH NOT $",
	}
	modelWords = map[string][]string{
		"%": {"INBOX", "INBOX", "Ablage"},
		"!": {`\Seen`, `\Deleted`, `\Deleted \Seen`, `\Flagged erledigt`, `\Answered \Draft`},
		"?": {"RECENT", "NEW", "OLD", "SEEN", "DELETED", "KEYWORD erledigt", "SUBJECT 1", "FROM kasse2", "BODY 3", "LARGER 55"},
	}
	// Where the folder is read-only, we refuse these and Dovecot ignores some.
	modifying   = regexp.MustCompile(`STORE|MOVE|EXPUNGE`)
	placeholder = regexp.MustCompile(`[#@%!?]|MAIL`)
)

// fill makes a command of a pattern, about messages that the connection knows.
func (o *observer) fill(pattern string, random *rand.Rand) string {
	return placeholder.ReplaceAllStringFunc(pattern, func(kind string) string {
		if words := modelWords[kind]; words != nil {
			return words[random.IntN(len(words))]
		} else if kind == "MAIL" {
			return sent(fmt.Sprintf("From: kasse%d@test\r\nSubject: Befund %d\r\n\r\nText %d\r\n", random.IntN(5), random.IntN(200), random.IntN(200)))
		}
		first := random.IntN(len(o.uids))
		last := min(first+random.IntN(3), len(o.uids)-1)
		if kind == "@" {
			return o.uids[first] + ":" + o.uids[last]
		}
		return fmt.Sprintf("%d:%d", first+1, last+1)
	})
}

// model is the same connections to both servers.
type model struct {
	t            *testing.T
	ours, theirs []*observer
	history      []string
}

// run gives both servers a command, and compares the results and what the connection then knows.
func (m *model) run(connection int, command string) {
	m.t.Helper()
	m.history = append(m.history, fmt.Sprintf("%d: %q", connection, command))
	ours, theirs := m.ours[connection], m.theirs[connection]
	got, want := ours.run(command), theirs.run(command)
	ours.learnNewMail()
	theirs.learnNewMail()
	if !slices.Equal(got, want) || ours.String() != theirs.String() {
		m.t.Fatalf("after\n%s\n    ours %q %v\nDovecot's %q %v", strings.Join(m.history[max(0, len(m.history)-15):], "\n"), got, ours, want, theirs)
	}
}

func TestRandomSessionsSeeWhatDovecotShows(t *testing.T) {
	const connections, steps = 3, 300
	// With Maildir, Dovecot now and then gives a mail that was copied within its folder a second UID.
	dovecot, r := testenv.Dovecot(t, "mail_location = sdbox:~"), newRig(t)
	for seed := range *modelSeeds {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random, name := rand.New(rand.NewPCG(uint64(seed), 0)), fmt.Sprintf("model%d@test", seed)
			m := &model{t: t}
			for i := range connections {
				m.ours = append(m.ours, &observer{client: dial(t, r.addr).login(name)})
				m.theirs = append(m.theirs, &observer{client: dial(t, dovecot.IMAP).login(name)})
				m.run(i, "SELECT INBOX")
			}
			m.run(0, "CREATE Ablage")
			for range steps {
				m.step(random.IntN(connections), random)
			}
		})
	}
}

func (m *model) step(connection int, random *rand.Rand) {
	m.t.Helper()
	o := m.ours[connection]
	possible := func(pattern string) bool {
		return (len(o.uids) > 0 || !strings.ContainsAny(pattern, "#@")) && (!o.readOnly || !modifying.MatchString(pattern))
	}
	patterns := staleCommands
	if random.IntN(3) > 0 {
		m.run(connection, "NOOP")
		patterns = freshCommands
	}
	if pattern := patterns[random.IntN(len(patterns))]; possible(pattern) {
		m.run(connection, o.fill(pattern, random))
	}
}
