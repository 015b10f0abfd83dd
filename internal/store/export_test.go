package store

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func exportAll(ctx context.Context, s *Store, dir string) ([]Exported, error) {
	return s.Export(ctx, dir, must(s.Accounts()), func(int, int) {})
}

func TestFolderNamesAreEncodedAsInRFC3501(t *testing.T) {
	for name, want := range map[string]string{"Entwürfe": "Entw&APw-rfe", "Labor & Co": "Labor &- Co", "台北": "&U,BTFw-", "😀&": "&2D3eAA-&-"} {
		if got := encodeFolderName(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestAnyNameIsExportedWithinTheFolder(t *testing.T) {
	s := openChecked(t, t.TempDir())
	random := rand.New(rand.NewPCG(1, 2))
	pieces := []string{"..", ".", "/", "/", "a", "A", "_", `\`, ":", "~", " ", "ü", "cur", "inbox", strings.Repeat("ä", 100)}
	name := func() (name string) {
		for range 1 + random.IntN(4) {
			name += pieces[random.IntN(len(pieces))]
		}
		return name
	}
	mails := 0
	for _, key := range []string{"../..", "a#b", "A_b"} {
		a := must(s.Account(key, nil))
		for range 15 {
			if folder := name(); a.CreateFolder(FolderInfo{Name: folder}) == nil {
				appendText(must(a.Folder(folder)), "mail", Seen)
				mails++
			}
		}
	}
	dir := filepath.Join(t.TempDir(), "export")
	must(exportAll(t.Context(), s, dir))
	if found := must(filepath.Glob(filepath.Join(dir, "*", ".*", "cur", "*2,S"))); len(found) != mails || mails < 20 {
		t.Errorf("%d of %d mails lie where they belong", len(found), mails)
	}
	expectEntries(t, filepath.Dir(dir), "export")
	expectPrivate(t, dir)
}

func TestExportSaysWhatAMaildirCannotHold(t *testing.T) {
	a := freshAccount(t)
	succeed(t, a.CreateFolder(FolderInfo{Name: "Dr. Alt"}))
	var keywords []string
	for i := range maxMaildirKeywords {
		keywords = append(keywords, fmt.Sprintf("$A%02d", i))
	}
	succeed(t, a.Deliver(mailFrom("1", "mail", append(keywords, "$EEB-valid")...)))
	got := strings.Join(must(exportAll(t.Context(), a.store, t.TempDir()))[0].Remarks, "; ")
	if want := `the folder "Dr. Alt" is named "Dr_ Alt"; the folder "INBOX" loses the keywords [$A25]: a Maildir holds 26`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestExportOfADamagedStore(t *testing.T) {
	s := openUnchecked(t, closedStore(t))
	succeed(t, os.Remove(firstFile(s)))
	succeed(t, must(s.FindAccount("praxis")).Deliver(mailFrom("2", "sound")))
	exported, err := exportAll(t.Context(), s, t.TempDir())
	if !errors.Is(err, ErrDamaged) || exported[0].Mails != 1 || len(must(os.ReadDir(filepath.Join(exported[0].Dir, "cur")))) != 1 {
		t.Errorf("got %+v, %v", exported, err)
	}
}

func TestInterruptedExportIsMarked(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	if _, err := exportAll(ctx, openChecked(t, closedStore(t)), dir); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	expectEntries(t, dir, "praxis.partial")
}
