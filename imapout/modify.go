package imapout

import (
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/emersion/go-imap/v2"
	"github.com/emersion/go-imap/v2/imapserver"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

func (*session) AppendLimit() uint32 { return rawmail.MaxMessageSize }

func (s *session) Append(name string, mail imap.LiteralReader, options *imap.AppendOptions) (*imap.AppendData, error) {
	if mail.Size() == 0 {
		return nil, no(imap.ResponseCodeCannot, "The message is empty") // how a client cancels an APPEND
	}
	flags, err := clientFlags(options.Flags)
	if err != nil {
		return nil, s.refuse(err)
	}
	folder, err := s.destination(name)
	if err != nil {
		return nil, s.refuse(err)
	}
	received := options.Time
	if received.IsZero() {
		received = time.Now()
	}
	uid, err := folder.Append(&wholeLiteral{mail, mail.Size()}, flags, received)
	if err != nil {
		return nil, s.refuse(err)
	}
	return &imap.AppendData{UIDValidity: folder.UIDValidity(), UID: imap.UID(uid)}, nil
}

// wholeLiteral fails if the client hangs up early, where imapserver's reader would just end.
type wholeLiteral struct {
	io.Reader
	left int64
}

func (l *wholeLiteral) Read(p []byte) (int, error) {
	n, err := l.Reader.Read(p)
	if l.left -= int64(n); l.left > 0 && errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return n, err
}

// clientFlags ignores \Recent, which some clients copy along from other servers.
func clientFlags(flags []imap.Flag) (store.Flags, error) {
	return store.NewFlags(slices.DeleteFunc(flags, func(f imap.Flag) bool { return strings.EqualFold(string(f), string(recentFlag)) })...)
}

func (s *session) destination(name string) (*store.Folder, error) {
	s.conn.command.parsed = true
	folder, err := s.account.Folder(name)
	if errors.Is(err, store.ErrNoFolder) {
		return nil, errTryCreate
	}
	return folder, err
}

func (s *session) Store(_ *imapserver.FetchWriter, set imap.NumSet, change *imap.StoreFlags, _ *imap.StoreOptions) error {
	v := s.view
	if v.readOnly {
		return errReadOnly
	}
	edit, err := flagEdit(change)
	if err != nil {
		return s.refuse(err)
	}
	targets, err := v.targets(set)
	if err != nil {
		return err
	}
	if uids := uidsOf(targets, func(t target) bool { return edit(t.Flags) != t.Flags }); len(uids) > 0 {
		if err := v.folder.ChangeFlags(uids, edit); err != nil {
			return s.refuse(err)
		}
	}
	snapshot := v.folder.Snapshot()
	for _, t := range targets {
		switch m, exists := v.current(snapshot, t.index); {
		case !exists:
		case change.Silent:
			v.announce(m.Flags)
			v.remember(m.UID, edit(v.messages[t.index].Flags))
		default:
			v.sendFlags(t.index+1, m)
			v.remember(m.UID, m.Flags)
		}
	}
	return nil
}

func flagEdit(change *imap.StoreFlags) (func(store.Flags) store.Flags, error) {
	given, err := clientFlags(change.Flags)
	return func(old store.Flags) store.Flags {
		switch change.Op {
		case imap.StoreFlagsAdd:
			return old.With(given)
		case imap.StoreFlagsDel:
			return old.Without(given)
		default:
			return given
		}
	}, err
}

// Expunge also serves CLOSE. The responses come from the Poll that follows.
func (s *session) Expunge(_ *imapserver.ExpungeWriter, only *imap.UIDSet) error {
	v := s.view
	if v.readOnly {
		return errReadOnly
	}
	var set imap.NumSet = imap.SeqSet{{Start: 1}}
	if only != nil {
		set = *only
	}
	targets, err := v.targets(set)
	if err != nil {
		return err
	}
	uids := uidsOf(targets, func(t target) bool { return t.Flags.Has(store.Deleted) })
	if len(uids) == 0 {
		return nil
	}
	return s.refuse(v.folder.Expunge(uids))
}

func (s *session) Copy(set imap.NumSet, dest string) (*imap.CopyData, error) {
	data, err := s.transfer(set, dest, s.view.folder.Copy)
	return data, s.refuse(err)
}

func (s *session) Move(w *imapserver.MoveWriter, set imap.NumSet, dest string) error {
	if s.view.readOnly {
		return errReadOnly
	}
	data, err := s.transfer(set, dest, s.view.folder.Move)
	if data == nil {
		return s.refuse(err)
	}
	return w.WriteCopyData(data)
}

// transfer returns nil if the set names no message.
func (s *session) transfer(set imap.NumSet, name string, do func([]uint32, *store.Folder) ([]uint32, error)) (*imap.CopyData, error) {
	dest, err := s.destination(name)
	if err != nil {
		return nil, err
	}
	targets, err := s.view.targets(set)
	if err != nil || len(targets) == 0 {
		return nil, err
	}
	uids := uidsOf(targets, nil)
	created, err := do(uids, dest)
	if err != nil {
		return nil, err
	}
	return &imap.CopyData{UIDValidity: dest.UIDValidity(), SourceUIDs: uidSet(uids), DestUIDs: uidSet(created)}, nil
}
