package export

import (
	"cmp"
	"encoding/base64"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"regexp"
	"runtime"
	"slices"
	"strings"
	"unicode/utf16"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store"
	"eeb-proxy/internal/store/layout"
)

const (
	// maxMaildirName stays below the 255 bytes that file systems allow in a name.
	maxMaildirName = 240
	// maxMaildirKeywords is the number of letters by which Dovecot marks keywords in a file name.
	maxMaildirKeywords = 26

	separator = string(store.Separator)
)

// maildirTree is one account in the layout Maildir++, with Dovecot's files for what that lacks.
type maildirTree struct {
	dir           string
	names         map[string]string // in the export, by the folder's name in the store
	taken         nameSet
	subscriptions strings.Builder
}

func newMaildirTree(dir string) *maildirTree {
	return &maildirTree{dir: dir, names: map[string]string{store.InboxName: store.InboxName}, taken: nameSet{"inbox": true}}
}

// create makes a folder's directories. Its parent must have been created before.
func (t *maildirTree) create(f store.FolderContent) (*maildir, error) {
	box := &maildir{dir: t.dir, folder: f}
	if f.Name != store.InboxName {
		t.names[f.Name] = t.taken.unique(t.nameFor(f.Name))
		box.dir = filepath.Join(t.dir, "."+encodeFolderName(t.names[f.Name]))
	}
	if name := strings.ReplaceAll(t.names[f.Name], ".", separator); name != f.Name {
		box.remarks = append(box.remarks, fmt.Sprintf("the folder %q is named %q", f.Name, name))
	}
	if f.Subscribed {
		t.subscriptions.WriteString(encodeFolderName(t.names[f.Name]) + "\n")
	}
	for _, name := range []string{"cur", "new", "tmp"} {
		if err := os.MkdirAll(filepath.Join(box.dir, name), layout.PrivateDir); err != nil {
			return nil, err
		}
	}
	return box, nil
}

// A dot divides the levels of Maildir++, Dovecot refuses a leading tilde, and Windows the rest.
var unfitForFolder = regexp.MustCompile(`[.<>:"\\|?*]|^~| $`)

// nameFor joins the levels with dots. A folder whose name would be too long moves to the top.
func (t *maildirTree) nameFor(folder string) string {
	end := strings.LastIndex(folder, separator)
	own := unfitForFolder.ReplaceAllString(folder[end+1:], "_")
	if end >= 0 {
		if nested := t.names[folder[:end]] + "." + own; len(encodeFolderName(nested)) <= maxMaildirName {
			return nested
		}
	}
	for runes := []rune(own); len(encodeFolderName(own)) > maxMaildirName; runes = runes[:len(runes)-1] {
		own = string(runes) + "_"
	}
	return own
}

func (t *maildirTree) finish() error {
	return errors.Join(writeText(t.dir, "subscriptions", t.subscriptions.String()), disk.SyncDir(t.dir))
}

// maildir is one folder.
type maildir struct {
	dir      string
	folder   store.FolderContent
	keywords []store.Flags // the first has the letter a
	uids     strings.Builder
	remarks  []string
}

// chooseKeywords gives the letters to the verdicts first, and then to the most used keywords.
func (d *maildir) chooseKeywords(messages []*store.Message) {
	uses, spelling := map[string]int{}, map[string]store.Flags{}
	for _, m := range messages {
		for keyword := range m.Flags.Without(store.SystemFlags).All() {
			key := strings.ToLower(string(keyword))
			spelling[key] = keyword
			if uses[key]++; keyword.Verdicts() != "" {
				uses[key] += len(messages)
			}
		}
	}
	byUse := func(a, b string) int { return cmp.Or(uses[b]-uses[a], cmp.Compare(a, b)) }
	for _, key := range slices.SortedFunc(maps.Keys(uses), byUse) {
		d.keywords = append(d.keywords, spelling[key])
	}
	if len(d.keywords) > maxMaildirKeywords {
		d.remarks = append(d.remarks, fmt.Sprintf("the folder %q loses the keywords %s: a Maildir holds %d",
			d.folder.Name, d.keywords[maxMaildirKeywords:], maxMaildirKeywords))
		d.keywords = d.keywords[:maxMaildirKeywords]
	}
}

// add returns the path that a mail must be written to.
func (d *maildir) add(m *store.Message) string {
	var letters []byte
	for i, flag := range append([]store.Flags{store.Draft, store.Flagged, store.Answered, store.Seen, store.Deleted}, d.keywords...) {
		if m.Flags.Has(flag) {
			letters = append(letters, "DFRSTabcdefghijklmnopqrstuvwxyz"[i])
		}
	}
	name := fmt.Sprintf("%d.V%dU%d.eeb-proxy", max(0, m.Received().Unix()), d.folder.UIDValidity, m.UID)
	fmt.Fprintf(&d.uids, "%d :%s\n", m.UID, name)
	info := ":2,"
	if runtime.GOOS == "windows" { // which allows no colon in a name; mbsync does the same
		info = ";2,"
	}
	return filepath.Join(d.dir, "cur", name+info+string(letters))
}

// finish writes the keywords' names and the UIDs, so that Dovecot keeps both.
func (d *maildir) finish() error {
	var keywords strings.Builder
	for i, keyword := range d.keywords {
		fmt.Fprintln(&keywords, i, keyword)
	}
	uids := fmt.Sprintf("3 V%d N%d\n%s", d.folder.UIDValidity, d.folder.UIDNext, &d.uids)
	return errors.Join(writeText(d.dir, "dovecot-keywords", keywords.String()), writeText(d.dir, "dovecot-uidlist", uids),
		disk.SyncDir(filepath.Join(d.dir, "cur")), disk.SyncDir(d.dir))
}

func writeText(dir, name, text string) error {
	_, _, err := layout.WriteFile(filepath.Join(dir, name), strings.NewReader(text), (*os.File).Sync)
	return err
}

var (
	notPlainASCII  = regexp.MustCompile(`&|[^ -~]+`)
	modifiedBase64 = base64.NewEncoding("ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+,").WithPadding(base64.NoPadding)
)

// encodeFolderName gives modified UTF-7 (RFC 3501, 5.1.3), in which Dovecot expects names on disk.
func encodeFolderName(name string) string {
	return notPlainASCII.ReplaceAllStringFunc(name, func(text string) string {
		var units []byte
		for _, unit := range utf16.Encode([]rune(strings.TrimPrefix(text, "&"))) {
			units = binary.BigEndian.AppendUint16(units, unit)
		}
		return "&" + modifiedBase64.EncodeToString(units) + "-"
	})
}

var unfitForAccount = regexp.MustCompile(`[^a-zA-Z0-9@.+-]|^\.|\.$`)

// accountFolderName makes a safe name of a key, which comes from a user name and may hold anything.
func accountFolderName(key string) string {
	name := unfitForAccount.ReplaceAllString(key, "_")
	return cmp.Or(name[:min(len(name), maxMaildirName)], "_")
}

// nameSet hands out names that differ by more than case, which many volumes ignore.
type nameSet map[string]bool

func (taken nameSet) unique(wanted string) string {
	name := wanted
	for n := 2; taken[strings.ToLower(name)]; n++ {
		name = fmt.Sprint(wanted, "_", n)
	}
	taken[strings.ToLower(name)] = true
	return name
}
