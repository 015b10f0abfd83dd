package imapout

import (
	"cmp"
	"fmt"
	"slices"

	"eeb-proxy/internal/store"
)

const recentFlag store.Flags = `\Recent`

// recentSet holds the messages of which this session was the first to be told (RFC 3501, 2.3.2).
// IMAP4rev2 has no \Recent: such a session has a nil set, and leaves new mail recent to others.
type recentSet struct {
	spans     []span // of UIDs, ascending
	announced int    // the count that the client last heard
	unsaved   bool   // there are claims that the store has not made durable
}

// add takes in those of the newly announced messages that no other session has claimed.
// A read-only session claims nothing.
func (r *recentSet) add(folder *store.Folder, announced []*store.Message, readOnly bool) {
	if r == nil || len(announced) == 0 {
		return
	}
	first, last := folder.FirstRecent(), announced[len(announced)-1].UID
	if !readOnly {
		first = folder.ClaimRecent(last + 1)
		r.unsaved = r.unsaved || first <= last
	}
	first = max(first, announced[0].UID)
	if n := len(r.spans); n > 0 && r.spans[n-1].last+1 == first {
		r.spans[n-1].last = last
	} else if first <= last {
		r.spans = append(r.spans, span{first, last})
	}
}

func (r *recentSet) has(uid uint32) bool {
	if r == nil {
		return false
	}
	i, _ := slices.BinarySearchFunc(r.spans, uid, func(s span, uid uint32) int { return cmp.Compare(s.last, uid) })
	return i < len(r.spans) && r.spans[i].first <= uid
}

// countIn returns how many of the messages are recent, and forgets the spans that hold none any more.
func (r *recentSet) countIn(messages []*store.Message) (count int) {
	r.spans = slices.DeleteFunc(r.spans, func(s span) bool {
		start, _ := store.SearchUID(messages, s.first)
		end, _ := store.SearchUID(messages, s.last+1)
		count += end - start
		return start == end
	})
	return count
}

// shownFlags returns a message's flags as this session sees them.
func (v *view) shownFlags(m *store.Message) store.Flags {
	switch {
	case !v.recent.has(m.UID):
		return m.Flags
	case m.Flags == "":
		return recentFlag
	}
	return m.Flags + " " + recentFlag
}

// announceRecent tells the client the number of recent messages, if that has changed.
func (v *view) announceRecent() {
	if v.recent == nil {
		return
	}
	if count := v.recent.countIn(v.messages); count != v.recent.announced {
		v.recent.announced = count
		v.out.line(fmt.Sprintf("* %d RECENT", count))
	}
}

// countRecent answers STATUS: with the session's own count for the selected folder,
// and else with what a SELECT would find.
func (s *session) countRecent(folder *store.Folder, messages []*store.Message) int {
	unclaimed := folder.FirstRecent()
	own := s.view != nil && s.view.folder == folder
	count := 0
	for _, m := range messages {
		if m.UID >= unclaimed || own && s.view.recent.has(m.UID) {
			count++
		}
	}
	return count
}

// saveRecent is called when a folder is opened and when it is left, not for each new mail.
// After a crash some mail is thus recent twice, as RFC 3501 wants it where a server cannot know.
func (s *session) saveRecent() {
	if v := s.view; v != nil && v.recent != nil && v.recent.unsaved {
		v.recent.unsaved = false
		s.tolerate(v.folder.SaveRecent())
	}
}
