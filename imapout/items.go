package imapout

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/emersion/go-imap/v2"
)

// maxFieldSelections bounds the HEADER.FIELDS items of one FETCH, the only ones held in memory.
const maxFieldSelections = 100

func checkLimits(options *imap.FetchOptions) error {
	selections := 0
	for _, s := range options.BodySection {
		if selectsFields(s) {
			selections++
		}
	}
	if selections > maxFieldSelections {
		return no(imap.ResponseCodeLimit, "Too many HEADER.FIELDS items")
	}
	return nil
}

// request is what a FETCH asks of each message.
type request struct {
	*imap.FetchOptions
	body, structure bool // BODY and BODYSTRUCTURE
	items           []contentItem
	marksSeen       bool
}

// contentItem is an item that is read from the mail's bytes.
type contentItem struct {
	label    string // up to the value, or to the size of its literal
	read     func(*mail) (content, error)
	partial  *imap.SectionPartial
	binary   bool
	sizeOnly bool
}

var (
	sectionSpec = regexp.MustCompile(`\[[^\]]*\]`)
	itemName    = regexp.MustCompile(`[A-Z0-9.]+\[?`)
)

func newRequest(options *imap.FetchOptions, command command, cache *cache) *request {
	// imapserver keeps to itself under which of their names the items were asked for.
	arguments := quotedString.ReplaceAllString(command.text[len(command.tag):], "")
	names := itemName.FindAllString(sectionSpec.ReplaceAllString(strings.ToUpper(arguments), "["), -1)
	r := &request{
		FetchOptions: options,
		body:         slices.Contains(names, "BODY") || slices.Contains(names, "FULL"),
		structure:    slices.Contains(names, "BODYSTRUCTURE"),
	}
	names = slices.DeleteFunc(names, func(name string) bool { return !slices.Contains(sectionItems, name) })
	for i, s := range options.BodySection {
		label := "BODY[" + sectionName(s) + "]" + origin(s.Partial)
		if i < len(names) && strings.HasPrefix(names[i], "RFC822") {
			label = strings.TrimSuffix(names[i], ".PEEK")
		}
		r.add(contentItem{label: label + " {", partial: s.Partial, read: sectionOf(s, cache)}, s.Peek)
	}
	for _, s := range options.BinarySection {
		r.add(contentItem{label: "BINARY[" + partName(s.Part) + "]" + origin(s.Partial) + " ~{", partial: s.Partial, binary: true, read: binaryOf(s.Part)}, s.Peek)
	}
	for _, s := range options.BinarySectionSize {
		r.add(contentItem{label: "BINARY.SIZE[" + partName(s.Part) + "] ", sizeOnly: true, read: binaryOf(s.Part)}, true)
	}
	return r
}

// sectionItems are the items that make up FetchOptions.BodySection.
var sectionItems = []string{"BODY[", "BODY.PEEK[", "RFC822", "RFC822.PEEK", "RFC822.HEADER", "RFC822.TEXT"}

func (r *request) add(item contentItem, peek bool) {
	r.items = append(r.items, item)
	r.marksSeen = r.marksSeen || !peek
}

// sectionOf returns the quickest way to a section. The mail's own header comes from the cache.
func sectionOf(s *imap.FetchItemBodySection, cache *cache) func(*mail) (content, error) {
	if len(s.Part) > 0 || s.Specifier != imap.PartSpecifierHeader {
		return func(m *mail) (content, error) { return m.section(s) }
	}
	headers := cache.open(headerColumn(s.HeaderFields...))
	if !selectsFields(s) {
		return func(m *mail) (content, error) {
			header, err := headers.get(m)
			if len(header) > maxCachedValue { // it may even be cut short
				return m.section(s)
			}
			return bytesContent(header), err
		}
	}
	var selected []byte // reused from mail to mail
	return func(m *mail) (content, error) {
		header, err := headers.get(m)
		selected = appendSelected(selected[:0], cache.split(header), s)
		return bytesContent(selected), err
	}
}

func binaryOf(path []int) func(*mail) (content, error) {
	return func(m *mail) (content, error) { return m.binary(path) }
}

func partName(path []int) string {
	numbers := make([]string, len(path))
	for i, n := range path {
		numbers[i] = strconv.Itoa(n)
	}
	return strings.Join(numbers, ".")
}

func sectionName(s *imap.FetchItemBodySection) string {
	name := strings.Trim(partName(s.Part)+"."+string(s.Specifier), ".")
	switch {
	case len(s.HeaderFields) > 0:
		return name + ".FIELDS " + fieldList(s.HeaderFields)
	case len(s.HeaderFieldsNot) > 0:
		return name + ".FIELDS.NOT " + fieldList(s.HeaderFieldsNot)
	}
	return name
}

var plainFieldName = regexp.MustCompile(`^[\w.-]+$`)

// fieldList leaves names unquoted where it can, as clients that compare the label expect.
func fieldList(names []string) string {
	words := slices.Clone(names)
	for i, name := range names {
		if !plainFieldName.MatchString(name) {
			words[i] = string(appendString(nil, name))
		}
	}
	return "(" + strings.Join(words, " ") + ")"
}

func origin(partial *imap.SectionPartial) string {
	if partial == nil {
		return ""
	}
	return fmt.Sprintf("<%d>", partial.Offset)
}
