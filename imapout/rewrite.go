package imapout

import (
	"cmp"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"

	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/htmlindex"
	"golang.org/x/text/encoding/unicode"
)

// rewrite returns the command in a form that imapserver reads as the client meant it.
func (c *conn) rewrite() (text string, err error) {
	switch {
	case c.command.isSearch():
		text, err = rewriteSearch(c.command.text)
	case slices.Contains(folderCommands, c.command.name):
		text, err = c.rewriteNames()
	default:
		text = c.command.text
	}
	if len(text) > maxCommandSize {
		return "", errTooLong
	}
	return text, err
}

var searchToken = regexp.MustCompile(quotedString.String() + `|[^ ()"]+`)

// searchArguments counts the arguments of the search keys whose text could be taken for a key.
var searchArguments = map[string]int{
	"BCC": 1, "BODY": 1, "CC": 1, "FROM": 1, "HEADER": 2, "KEYWORD": 1, "SUBJECT": 1, "TEXT": 1, "TO": 1, "UNKEYWORD": 1,
	"BEFORE": 1, "ON": 1, "SENTBEFORE": 1, "SENTON": 1, "SMALLER": 1, "LARGER": 1, "CHARSET": 1,
}

const errBadCharset rejection = "NO [BADCHARSET] Use UTF-8, or a charset of single bytes such as ISO-8859-15"

// searchCharset returns nil for one that needs no conversion. Others than those of single bytes
// are refused, because their characters can hold a quote or a backslash.
func searchCharset(label string) (*charmap.Charmap, error) {
	named, _ := htmlindex.Get(label)
	if named == unicode.UTF8 || strings.EqualFold(label, "US-ASCII") {
		return nil, nil
	} else if charset, ok := named.(*charmap.Charmap); ok {
		return charset, nil
	}
	return nil, errBadCharset
}

// rewriteSearch turns a search into UTF-8, the only charset that imapserver takes,
// and replaces the values that it would drop.
func rewriteSearch(text string) (string, error) {
	var charset *charmap.Charmap
	var rewritten strings.Builder
	copied := 0
	tokens := searchToken.FindAllStringIndex(text, -1)
	for i := 1; i+1 < len(tokens); i++ { // the first is the tag
		start, end := tokens[i][0], tokens[i+1][1]
		key, value := strings.ToUpper(text[start:tokens[i][1]]), strings.Trim(text[tokens[i+1][0]:end], `"`)
		i += searchArguments[key]
		replacement := replaceZero(key, value)
		if key == "CHARSET" {
			var err error
			if charset, err = searchCharset(value); err != nil {
				return "", err
			}
			replacement = "CHARSET UTF-8"
		}
		if replacement != "" {
			rewritten.WriteString(text[copied:start] + replacement)
			copied = end
		}
	}
	if rewritten.WriteString(text[copied:]); charset == nil && utf8.ValidString(text) {
		return rewritten.String(), nil
	}
	// Older programs name no charset, and mean that of Windows.
	return cmp.Or(charset, charmap.Windows1252).NewDecoder().String(rewritten.String())
}

// replaceZero words a key anew if imapserver would take its bound, a zero size or time, for none.
func replaceZero(key, value string) string {
	switch key {
	case "SMALLER", "LARGER":
		if size, err := strconv.ParseUint(value, 10, 63); err == nil && size == 0 {
			return map[string]string{"SMALLER": "NOT ALL", "LARGER": "NOT SMALLER 1"}[key]
		}
	case "BEFORE", "ON", "SENTBEFORE", "SENTON":
		if day, err := time.Parse("2-Jan-2006", value); err == nil && !day.After(time.Time{}) {
			return "NOT ALL"
		}
	}
	return ""
}
