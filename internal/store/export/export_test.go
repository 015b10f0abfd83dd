package export

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/store"
	. "eeb-proxy/internal/store/storetest"
)

func exportAll(ctx context.Context, s *store.Store, dir string) ([]Exported, error) {
	return Write(ctx, s, dir, Must(s.Accounts()), Quiet)
}

func TestFolderNamesAreEncodedAsInRFC3501(t *testing.T) {
	for name, want := range map[string]string{"Entwürfe": "Entw&APw-rfe", "Labor & Co": "Labor &- Co", "台北": "&U,BTFw-", "😀&": "&2D3eAA-&-"} {
		if got := encodeFolderName(name); got != want {
			t.Errorf("%s: got %s, want %s", name, got, want)
		}
	}
}

func TestAnyNameIsExportedWithinTheFolder(t *testing.T) {
	s := Open(t, t.TempDir())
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
		a := Must(s.Account(key, nil))
		for range 15 {
			if folder := name(); a.CreateFolder(store.FolderInfo{Name: folder}) == nil {
				Must(Must(a.Folder(folder)).Append(strings.NewReader("mail"), store.Seen, time.Now()))
				mails++
			}
		}
	}
	dir := filepath.Join(t.TempDir(), "export")
	Must(exportAll(t.Context(), s, dir))
	if found := Must(filepath.Glob(filepath.Join(dir, "*", ".*", "cur", "*2,S"))); len(found) != mails || mails < 20 {
		t.Errorf("%d of %d mails lie where they belong", len(found), mails)
	}
	ExpectEntries(t, filepath.Dir(dir), "export")
	ExpectPrivate(t, dir)
}

func TestExportSaysWhatAMaildirCannotHold(t *testing.T) {
	s := With(t)
	a := Must(s.FindAccount("praxis"))
	Succeed(t, a.CreateFolder(store.FolderInfo{Name: "Dr. Alt"}))
	var keywords []string
	for i := range maxMaildirKeywords {
		keywords = append(keywords, fmt.Sprintf("$A%02d", i))
	}
	Succeed(t, a.Deliver(store.Delivery{Message: strings.NewReader("mail"), Keywords: append(keywords, "$EEB-valid")}))
	got := strings.Join(Must(exportAll(t.Context(), s, t.TempDir()))[0].Remarks, "; ")
	if want := `the folder "Dr. Alt" is named "Dr_ Alt"; the folder "INBOX" loses the keywords [$A25]: a Maildir holds 26`; got != want {
		t.Errorf("got %s", got)
	}
}

func TestExportOfADamagedStore(t *testing.T) {
	s := With(t, "mail")
	Succeed(t, os.Remove(FirstFile(s)))
	Deliver(t, s, "sound")
	exported, err := exportAll(t.Context(), s, t.TempDir())
	if !errors.Is(err, store.ErrDamaged) || exported[0].Mails != 1 || len(Must(os.ReadDir(filepath.Join(exported[0].Dir, "cur")))) != 1 {
		t.Errorf("got %+v, %v", exported, err)
	}
}

func TestInterruptedExportIsMarked(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	dir := t.TempDir()
	if _, err := exportAll(ctx, With(t, "mail"), dir); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
	ExpectEntries(t, dir, "praxis.partial")
}
