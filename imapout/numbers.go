package imapout

import (
	"cmp"
	"slices"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/store"
)

// span is a closed range of message numbers or UIDs.
type span struct{ first, last uint32 }

// newSpan resolves "*", which go-imap gives as 0.
func newSpan(start, stop, star uint32) span {
	start, stop = cmp.Or(start, star), cmp.Or(stop, star)
	return span{min(start, stop), max(start, stop)}
}

// target is a message that a command is about.
type target struct {
	*store.Message
	index int // in the view
}

// targets resolves a command's set of messages.
func (v *view) targets(set imap.NumSet) ([]target, error) {
	var indexes []int
	switch set := set.(type) {
	case imap.SeqSet:
		for _, r := range set {
			if r.Stop != 0 && int64(r.Start) > int64(len(v.messages)) {
				return nil, bad("No such message number")
			}
		}
		indexes = v.bySpans(v.numberSpans(set))
	case imap.UIDSet:
		// A client can know a UID before we announce it, from another connection.
		// But "*" must not reach further: that could delete mail which nobody has seen.
		spans := v.uidSpans(set)
		v.sync(false)
		indexes = v.bySpans(spans)
	}
	_, byUID := set.(imap.UIDSet)
	snapshot := v.folder.Snapshot()
	targets := make([]target, 0, len(indexes))
	for _, i := range indexes {
		if m, exists := v.current(snapshot, i); exists || !byUID {
			targets = append(targets, target{Message: m, index: i})
		}
	}
	return targets, nil
}

// numberSpans returns the UIDs that a set of message numbers covers.
func (v *view) numberSpans(set imap.SeqSet) (spans []span) {
	count := uint32(len(v.messages))
	for _, r := range set {
		if s := newSpan(r.Start, r.Stop, count); count > 0 && s.first <= count {
			spans = append(spans, span{v.messages[s.first-1].UID, v.messages[min(s.last, count)-1].UID})
		}
	}
	return spans
}

func (v *view) uidSpans(set imap.UIDSet) (spans []span) {
	if imap.IsSearchRes(set) {
		for _, uid := range v.saved {
			spans = append(spans, span{uid, uid})
		}
		return spans
	}
	var star uint32
	if len(v.messages) > 0 {
		star = v.messages[len(v.messages)-1].UID
	}
	for _, r := range set {
		if star != 0 || r.Stop != 0 {
			spans = append(spans, newSpan(uint32(r.Start), uint32(r.Stop), star))
		}
	}
	return spans
}

// bySpans returns the ascending indexes of the messages whose UIDs lie in the spans.
func (v *view) bySpans(spans []span) (indexes []int) {
	slices.SortFunc(spans, func(a, b span) int { return cmp.Compare(a.first, b.first) })
	next := 0
	for _, s := range spans {
		first, _ := store.SearchUID(v.messages, s.first)
		for next = max(next, first); next < len(v.messages) && v.messages[next].UID <= s.last; next++ {
			indexes = append(indexes, next)
		}
	}
	return indexes
}

// uidsOf returns the UIDs of the targets that keep accepts, or of all if it is nil.
func uidsOf(targets []target, keep func(target) bool) (uids []uint32) {
	for _, t := range targets {
		if keep == nil || keep(t) {
			uids = append(uids, t.UID)
		}
	}
	return uids
}

func uidSet(uids []uint32) (set imap.UIDSet) {
	for _, uid := range uids {
		set.AddNum(imap.UID(uid))
	}
	return set
}
