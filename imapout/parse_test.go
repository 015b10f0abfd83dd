package imapout

import (
	"fmt"
	"maps"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// value is an atom, a string or a list of a response.
type value struct {
	text   string
	quoted bool
	list   []value
}

func (v value) String() string {
	switch {
	case v.list != nil:
		return fmt.Sprint(v.list)
	case v.quoted:
		return strconv.Quote(v.text)
	}
	return v.text
}

var (
	literalToken = regexp.MustCompile(`^~?\{(\d+)\}\r\n`)
	quotedToken  = regexp.MustCompile(`^"((?:[^"\\\x00\r\n\x{80}-\x{10FFFF}]|\\["\\])*)"`)
	atomToken    = regexp.MustCompile(`^[\w.\\$]+(\[[^\]]*\](<\d+>)?)?`)
	unquoter     = strings.NewReplacer(`\"`, `"`, `\\`, `\`)
)

// parseFetch returns the items of a FETCH response, and fails on any fault of syntax.
func parseFetch(t testing.TB, response string) map[string]value {
	t.Helper()
	_, text, _ := strings.Cut(response, " FETCH ")
	v, rest := parseValue(t, text)
	if rest != "" || len(v.list)%2 != 0 {
		t.Fatalf("malformed response %q", response)
	}
	items := map[string]value{}
	for i := 0; i < len(v.list); i += 2 {
		items[v.list[i].text] = v.list[i+1]
	}
	return items
}

func parseValue(t testing.TB, text string) (v value, rest string) {
	t.Helper()
	if rest, ok := strings.CutPrefix(text, "("); ok {
		for v.list = []value{}; !strings.HasPrefix(rest, ")"); {
			var element value
			element, rest = parseValue(t, strings.TrimPrefix(rest, " "))
			v.list = append(v.list, element)
		}
		return v, rest[1:]
	}
	if m := literalToken.FindStringSubmatch(text); m != nil {
		end := len(m[0]) + must(strconv.Atoi(m[1]))
		return value{text: text[len(m[0]):end], quoted: true}, text[end:]
	}
	if m := quotedToken.FindStringSubmatch(text); m != nil {
		return value{text: unquoter.Replace(m[1]), quoted: true}, text[len(m[0]):]
	}
	atom := atomToken.FindString(text)
	if atom == "" {
		t.Fatalf("no value at %.100q", text)
	}
	return value{text: atom}, text[len(atom):]
}

// leaves returns the parts of a message's structure that are no multiparts, by section number.
func leaves(structure value, prefix string) map[string]value {
	if structure.list[0].list == nil {
		return partLeaves(structure, prefix+"1")
	}
	found := map[string]value{}
	for i := 0; structure.list[i].list != nil; i++ {
		maps.Copy(found, partLeaves(structure.list[i], prefix+strconv.Itoa(i+1)))
	}
	return found
}

func partLeaves(part value, section string) map[string]value {
	if part.list[0].list != nil {
		return leaves(part, section+".")
	}
	found := map[string]value{section: part}
	if part.list[0].text == "message" && part.list[1].text == "rfc822" {
		maps.Copy(found, leaves(part.list[8], section+"."))
	}
	return found
}
