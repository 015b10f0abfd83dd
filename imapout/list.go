package imapout

import (
	"maps"
	"regexp"
	"slices"
	"strings"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/store"
)

// tree holds every name that LIST can mention: folders, subscriptions, and the parents of both.
type tree map[string]*node

type node struct {
	exists, subscribed, hasChildren bool
	specialUse                      imap.MailboxAttr
	subscribedBelow                 []string
}

func (s *session) readTree() (tree, error) {
	folders, err := s.account.Folders()
	if err != nil {
		return nil, err
	}
	subscriptions, err := s.account.Subscriptions()
	if err != nil {
		return nil, err
	}
	t := tree{}
	for _, folder := range folders {
		n := t.node(folder.Name)
		n.exists, n.specialUse = true, imap.MailboxAttr(folder.SpecialUse)
		t.eachParent(folder.Name, func(parent *node) { parent.hasChildren = true })
	}
	for _, name := range subscriptions {
		t.node(name).subscribed = true
		t.eachParent(name, func(parent *node) { parent.subscribedBelow = append(parent.subscribedBelow, name) })
	}
	return t, nil
}

func (t tree) node(name string) *node {
	if t[name] == nil {
		t[name] = &node{}
	}
	return t[name]
}

func (t tree) eachParent(name string, fn func(*node)) {
	for i := range len(name) {
		if name[i] == store.Separator {
			fn(t.node(name[:i]))
		}
	}
}

func (t tree) describe(name string) *imap.ListData {
	n := t.node(name)
	attrs := []imap.MailboxAttr{imap.MailboxAttrHasNoChildren}
	if !n.exists {
		attrs[0] = imap.MailboxAttrNonExistent
	} else if n.hasChildren {
		attrs[0] = imap.MailboxAttrHasChildren
	}
	if n.specialUse != "" {
		attrs = append(attrs, n.specialUse)
	}
	return &imap.ListData{Mailbox: name, Delim: store.Separator, Attrs: attrs}
}

// List serves LIST and LSUB.
func (s *session) List(w *imapserver.ListWriter, reference string, patterns []string, options *imap.ListOptions) error {
	s.conn.command.parsed = true
	if len(patterns) == 0 { // the client asks for the separator
		return w.WriteList(&imap.ListData{Delim: store.Separator, Attrs: []imap.MailboxAttr{imap.MailboxAttrNoSelect}})
	}
	pattern, err := compilePatterns(reference, patterns)
	if err != nil {
		return bad("Invalid pattern")
	}
	t, err := s.readTree()
	if err != nil {
		return s.refuse(err)
	}
	for _, name := range slices.Sorted(maps.Keys(t)) {
		if !pattern.MatchString(name) || !t[name].selected(options, pattern) {
			continue
		}
		data, err := s.listEntry(t, name, options)
		if err == nil {
			err = w.WriteList(data)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (n *node) selected(options *imap.ListOptions, pattern *regexp.Regexp) bool {
	switch {
	case options.SelectSpecialUse && n.specialUse == "":
		return false
	case !options.SelectSubscribed:
		return n.exists
	}
	// A parent stands in for the subscriptions below it that the pattern hides.
	hidden := func(name string) bool { return !pattern.MatchString(name) }
	return n.subscribed || options.SelectRecursiveMatch && slices.ContainsFunc(n.subscribedBelow, hidden)
}

func (s *session) listEntry(t tree, name string, options *imap.ListOptions) (data *imap.ListData, err error) {
	n := t[name]
	data = t.describe(name)
	if s.conn.command.name == "LSUB" {
		if !n.exists || !n.subscribed {
			data.Attrs = []imap.MailboxAttr{imap.MailboxAttrNoSelect}
		}
		return data, nil
	}
	if n.subscribed && (options.SelectSubscribed || options.ReturnSubscribed) {
		data.Attrs = append(data.Attrs, imap.MailboxAttrSubscribed)
	}
	if options.SelectRecursiveMatch && len(n.subscribedBelow) > 0 {
		data.ChildInfo = &imap.ListDataChildInfo{Subscribed: true}
	}
	if options.ReturnStatus != nil && n.exists {
		data.Status, err = s.Status(name, options.ReturnStatus)
	}
	return data, err
}

// compilePatterns makes a regular expression, because that matches in linear time
// however many wildcards there are. imapserver.MatchList does not.
func compilePatterns(reference string, patterns []string) (*regexp.Regexp, error) {
	wildcards := strings.NewReplacer(`\*`, `.*`, `%`, `[^/]*`)
	alternatives := make([]string, len(patterns))
	for i, pattern := range patterns {
		alternatives[i] = wildcards.Replace(regexp.QuoteMeta(store.CanonicalName(reference + pattern)))
	}
	return regexp.Compile("^(?:" + strings.Join(alternatives, "|") + ")$")
}
