package store

import (
	"bytes"
	"errors"
	"io"
	"slices"
	"strings"
	"time"

	"eeb-proxy/internal/mail/mimetree"
	"eeb-proxy/internal/mail/rawmail"
)

// KeepTemplate sees to it that TemplatesName holds the template: it brings back a deleted one, and
// replaces one that has a former text or another recipient. A copy that staff have edited is never
// touched, and stands in for ours. While all is well nothing is written, so it may be called at each poll.
func (a *Account) KeepTemplate(current []byte, formerTexts []string) error {
	if current == nil {
		return nil
	}
	found, err := a.findTemplates(current, formerTexts)
	if err != nil || len(found.outdated) == 0 && (len(found.copies) > 0 || found.edited) {
		return err
	}
	files := batch{store: a.store}
	written, err := files.add(bytes.NewReader(current))
	if err != nil {
		return err
	}
	return files.commit(func(c *change) error {
		folder, err := c.templatesFolder(a.id)
		if err != nil {
			return err
		}
		if _, err := c.insert(folder, newMessage(written.file, Seen, time.Now()), noSource); err != nil || folder != found.folder {
			return err
		}
		return c.each(folder, slices.Concat(found.outdated, found.copies), c.remove)
	})
}

// templates is what the folder holds of ours.
type templates struct {
	folder           int64
	outdated, copies []uint32 // untouched ones: of an earlier edition, and of this one
	edited           bool
}

func (a *Account) findTemplates(current []byte, formerTexts []string) (found templates, err error) {
	folder, err := a.Folder(TemplatesName)
	if errors.Is(err, ErrNoFolder) {
		return found, nil
	} else if err != nil {
		return found, err
	}
	found.folder = folder.id
	ours, ourText := rawmail.HeaderOf(current), textOf(current)
	for _, m := range folder.Snapshot().Messages {
		if m.Flags.Has(Deleted) {
			continue
		}
		start, err := folder.startOf(m)
		if errors.Is(err, ErrNoMessage) {
			continue
		} else if err != nil {
			return found, err
		}
		header := rawmail.HeaderOf(start)
		text, to := "", header.Get("To").Value()
		if sameButDateAndRecipient(header, ours) {
			text = textOf(start)
		}
		switch {
		case text == ourText && to == ours.Get("To").Value():
			found.copies = append(found.copies, m.UID)
		case text == ourText || slices.Contains(formerTexts, text):
			found.outdated = append(found.outdated, m.UID)
		case strings.Contains(strings.ToLower(to), strings.ToLower(ours.Get("To").Value())):
			found.edited = true
		}
	}
	return found, nil
}

// startOf reads enough of a mail for its header, and for all of a template.
func (f *Folder) startOf(m *Message) ([]byte, error) {
	const enough = 16 << 10
	file, err := f.Open(m)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	return io.ReadAll(io.LimitReader(file, enough))
}

// sameButDateAndRecipient passes over the order of the fields, in which our releases differ.
func sameButDateAndRecipient(theirs, ours rawmail.Header) bool {
	return len(theirs.Fields) == len(ours.Fields) && !slices.ContainsFunc(ours.Fields, func(f rawmail.Field) bool {
		other := theirs.Get(f.Name())
		return other == nil || f.Name() != "Date" && f.Name() != "To" && other.Value() != f.Value()
	})
}

// textOf returns the body of a plain mail with LF line ends, or "" if it is damaged.
func textOf(mail []byte) string {
	root, err := mimetree.Open(mail)
	if err != nil {
		return ""
	}
	body, err := root.Content()
	if err != nil {
		return ""
	}
	return strings.ReplaceAll(string(body), "\r\n", "\n")
}

// templatesFolder makes the folder anew after it was deleted or renamed.
func (c *change) templatesFolder(account int64) (int64, error) {
	id, err := c.findFolder(account, TemplatesName)
	if !errors.Is(err, ErrNoFolder) {
		return id, err
	}
	if err := c.subscribe(account, TemplatesName); err != nil {
		return 0, err
	}
	return c.createFolder(account, TemplatesName, "")
}
