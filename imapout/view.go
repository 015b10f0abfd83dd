package imapout

import (
	"fmt"
	"strings"

	"eeb-proxy/internal/store"
)

// maxAnnouncedFlags bounds the FLAGS response. Further keywords work, but are not listed there.
const maxAnnouncedFlags = 500

// view is the selected folder as the client knows it: message n is messages[n-1].
// As a rule that is the slice of a snapshot, which all clients of the folder share.
type view struct {
	folder   *store.Folder
	readOnly bool
	out      *output

	messages []*store.Message
	synced   *store.Snapshot        // nil while messages holds some whose EXPUNGE has not been sent
	flags    store.Flags            // as last announced
	told     map[uint32]store.Flags // by UID: new flags that the client knows from its own command
	saved    []uint32               // the UIDs that "$" stands for
	recent   *recentSet

	deletedByClient bool
	lastMail        mailCache
}

func newView(folder *store.Folder, readOnly, rev2 bool, out *output) *view {
	snapshot := folder.Snapshot()
	v := &view{folder: folder, readOnly: readOnly, out: out, messages: snapshot.Messages, synced: snapshot, flags: store.SystemFlags}
	if !rev2 {
		v.recent = &recentSet{}
		v.recent.add(folder, v.messages, readOnly)
		v.recent.announced = v.recent.countIn(v.messages)
	}
	known := map[store.Flags]bool{}
	for _, m := range v.messages {
		if !known[m.Flags] {
			known[m.Flags] = true
			v.learn(m.Flags)
		}
	}
	return v
}

func (v *view) permanentFlags() store.Flags {
	if v.readOnly {
		return ""
	}
	return v.flags.Without(v.flags.Verdicts()) + ` \*`
}

// learn adds to the folder's list of flags, and reports whether that has grown.
func (v *view) learn(flags store.Flags) bool {
	before := v.flags
	if strings.Count(string(before), " ") < maxAnnouncedFlags {
		v.flags = before.With(flags)
	}
	return v.flags != before
}

// announce tells the client of new keywords, as is due before a message shows them.
func (v *view) announce(flags store.Flags) {
	if v.learn(flags) {
		v.out.line("* FLAGS (" + string(v.flags) + ")")
		v.out.line("* OK [PERMANENTFLAGS (" + string(v.permanentFlags()) + ")] Permanent flags")
	}
}

func (v *view) sendFlags(number int, m *store.Message) {
	v.announce(m.Flags)
	v.out.line(fmt.Sprintf("* %d FETCH (UID %d FLAGS (%s))", number, m.UID, v.shownFlags(m)))
}

// remember spares the client the news of flags that it has just been sent, or has set itself.
func (v *view) remember(uid uint32, flags store.Flags) {
	if v.told == nil {
		v.told = map[uint32]store.Flags{}
	}
	v.told[uid] = flags
}

// sync tells the client how the folder differs from its view, and returns the snapshot it used.
// Where IMAP forbids EXPUNGE, messages that are gone keep their numbers until a later call.
func (v *view) sync(allowExpunge bool) *store.Snapshot {
	snapshot := v.folder.Snapshot()
	told := v.told
	if v.told = nil; snapshot == v.synced {
		return snapshot
	}
	rest := snapshot.Messages
	number, expungePending := 0, false
	for _, old := range v.messages {
		switch {
		case len(rest) > 0 && rest[0] == old:
			number, rest = number+1, rest[1:]
		case len(rest) > 0 && rest[0].UID == old.UID:
			if flags, ok := told[old.UID]; !ok || flags != rest[0].Flags {
				v.sendFlags(number+1, rest[0])
			}
			number, rest = number+1, rest[1:]
		case allowExpunge:
			v.out.line(fmt.Sprintf("* %d EXPUNGE", number+1))
		default:
			number, expungePending = number+1, true
		}
	}
	for _, m := range rest {
		v.announce(m.Flags)
	}
	if len(rest) > 0 {
		v.out.line(fmt.Sprintf("* %d EXISTS", number+len(rest)))
	}
	if expungePending {
		v.messages, v.synced = append(v.refreshed(snapshot), rest...), nil
	} else {
		v.messages, v.synced = snapshot.Messages, snapshot
	}
	v.recent.add(v.folder, rest, v.readOnly)
	v.announceRecent()
	return snapshot
}

// refreshed returns the client's messages, those that still exist in their present state.
func (v *view) refreshed(snapshot *store.Snapshot) []*store.Message {
	messages := make([]*store.Message, len(v.messages))
	for i := range messages {
		messages[i], _ = v.current(snapshot, i)
	}
	return messages
}

// current returns the present state of messages[i], or its last if it is gone.
func (v *view) current(snapshot *store.Snapshot, i int) (m *store.Message, exists bool) {
	if snapshot == v.synced {
		return v.messages[i], true
	}
	if m := snapshot.Find(v.messages[i].UID); m != nil {
		return m, true
	}
	return v.messages[i], false
}
