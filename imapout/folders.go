package imapout

import (
	"slices"

	"github.com/emersion/go-imap/v2"

	"eeb-proxy/internal/mail/rawmail"
	"eeb-proxy/internal/store"
)

var specialUses = []imap.MailboxAttr{
	imap.MailboxAttrArchive, imap.MailboxAttrDrafts, imap.MailboxAttrJunk, imap.MailboxAttrSent, imap.MailboxAttrTrash,
}

func (*session) Namespace() (*imap.NamespaceData, error) {
	return &imap.NamespaceData{Personal: []imap.NamespaceDescriptor{{Delim: store.Separator}}}, nil
}

// lookAt opens a folder to see what is in it. For the inbox, that is asking for new mail.
func (s *session) lookAt(name string) (*store.Folder, error) {
	s.conn.command.parsed = true
	if store.CanonicalName(name) == store.InboxName {
		s.refresh()
	}
	return s.account.Folder(name)
}

func (s *session) Select(name string, options *imap.SelectOptions) (*imap.SelectData, error) {
	folder, err := s.lookAt(name)
	if err != nil {
		return nil, s.refuse(err)
	}
	v := newView(folder, options.ReadOnly, s.rev2(), &s.conn.out)
	unseen := slices.IndexFunc(v.messages, func(m *store.Message) bool { return !m.Flags.Has(store.Seen) })
	data := &imap.SelectData{
		Flags:             flagList(v.flags),
		PermanentFlags:    flagList(v.permanentFlags()),
		NumMessages:       uint32(len(v.messages)),
		FirstUnseenSeqNum: uint32(unseen + 1),
		UIDNext:           imap.UID(v.synced.UIDNext),
		UIDValidity:       folder.UIDValidity(),
	}
	if s.rev2() {
		tree, err := s.readTree()
		if err != nil {
			return nil, s.refuse(err)
		}
		data.List = tree.describe(store.CanonicalName(name))
	} else {
		data.NumRecent = uint32(v.recent.announced)
	}
	s.view = v
	s.saveRecent()
	return data, nil
}

func flagList(flags store.Flags) (list []imap.Flag) {
	for flag := range flags.All() {
		list = append(list, imap.Flag(flag))
	}
	return list
}

func (s *session) Unselect() error {
	s.saveRecent()
	s.view = nil
	return nil
}

func (s *session) Status(name string, _ *imap.StatusOptions) (*imap.StatusData, error) {
	folder, err := s.lookAt(name)
	if err != nil {
		return nil, s.refuse(err)
	}
	snapshot := folder.Snapshot()
	var unseen, deleted uint32
	var size, deletedSize int64
	for _, m := range snapshot.Messages {
		size += m.Size()
		if !m.Flags.Has(store.Seen) {
			unseen++
		}
		if m.Flags.Has(store.Deleted) {
			deleted++
			deletedSize += m.Size()
		}
	}
	return &imap.StatusData{
		Mailbox: name, UIDNext: imap.UID(snapshot.UIDNext), UIDValidity: folder.UIDValidity(),
		NumMessages: new(uint32(len(snapshot.Messages))), NumUnseen: &unseen, NumDeleted: &deleted,
		NumRecent: new(uint32(s.countRecent(folder, snapshot.Messages))),
		Size:      &size, DeletedStorage: new((deletedSize + 1023) / 1024), AppendLimit: new(uint32(rawmail.MaxMessageSize)),
	}, nil
}

func (s *session) Create(name string, options *imap.CreateOptions) error {
	info := store.FolderInfo{Name: name}
	for _, use := range options.SpecialUse {
		if info.SpecialUse != "" || !slices.Contains(specialUses, use) {
			return no("USEATTR", "A folder can have one of Archive, Drafts, Junk, Sent and Trash")
		}
		info.SpecialUse = string(use)
	}
	return s.refuse(s.account.CreateFolder(info))
}

func (s *session) Delete(name string) error {
	err := s.account.DeleteFolder(name)
	if err == nil && s.view != nil && s.view.folder.Snapshot().Deleted {
		s.view.deletedByClient = true
	}
	return s.refuse(err)
}

func (s *session) Rename(from, to string, _ *imap.RenameOptions) error {
	return s.refuse(s.account.RenameFolder(from, to))
}

func (s *session) Subscribe(name string) error   { return s.refuse(s.account.Subscribe(name)) }
func (s *session) Unsubscribe(name string) error { return s.refuse(s.account.Unsubscribe(name)) }
