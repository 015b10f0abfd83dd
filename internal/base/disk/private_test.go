package disk

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

func TestPrivateFoldersAndFiles(t *testing.T) {
	root := t.TempDir()
	made, chosen, file := filepath.Join(root, "a", "made"), filepath.Join(root, "chosen"), filepath.Join(root, "file")
	if err := errors.Join(os.Mkdir(chosen, 0o700), os.WriteFile(file, []byte("secret"), 0o600)); err != nil {
		t.Fatal(err)
	}
	openToAll(t, chosen)
	openToAll(t, file)
	if err := errors.Join(MkdirPrivate(made), MkdirPrivate(chosen), CheckPrivate(made)); err != nil {
		t.Fatal(err)
	}
	for _, path := range []string{chosen, file} {
		if err := CheckPrivate(path); !errors.Is(err, ErrNotPrivate) {
			t.Errorf("%s at first: %v", path, err)
		}
		if err := errors.Join(Restrict(path), CheckPrivate(path)); err != nil {
			t.Error(err)
		}
	}
	if content, err := ReadSmall(file); string(content) != "secret" {
		t.Errorf("the owner reads %q, %v", content, err)
	}
	if err := CheckPrivate(filepath.Join(root, "missing")); !errors.Is(err, fs.ErrNotExist) {
		t.Errorf("a missing file: %v", err)
	}
	if MkdirPrivate(file) == nil {
		t.Error("a file was taken for a folder")
	}
}

func TestAccessLists(t *testing.T) {
	const (
		me, service = "S-1-5-21-1-2-3-1001", "S-1-5-21-1-2-3-1513"
		ours        = "(A;OICI;FA;;;SY)(A;OICI;FA;;;BA)(A;OICI;FA;;;" + me + ")"
	)
	for name, test := range map[string]struct{ sddl, crowds, kept string }{
		"in ProgramData": {
			"D:AI(A;OICIID;FA;;;SY)(A;OICIID;FA;;;BA)(A;OICIIOID;GA;;;CO)(A;OICIID;0x1200a9;;;BU)(A;CIID;DCLCRPCR;;;BU)",
			"Users", "(A;OICIIO;GA;;;CO)",
		},
		"on a second disk": {"D:AI(A;ID;0x1301bf;;;AU)(A;OICIIOID;SDGXGWGR;;;AU)(A;OICIID;0x1200a9;;;BU)", "Authenticated Users,Users", ""},
		"in a domain":      {"D:(A;;FR;;;S-1-5-21-1-2-3-513)(A;OICI;FA;;;" + service + ")", "Domain Users", "(A;OICI;FA;;;" + service + ")"},
		"with a denial":    {"D:AI(A;;FR;;;" + service + ")(D;ID;FA;;;BG)(A;ID;FR;;;WD)", "Everyone", "(D;;FA;;;BG)(A;;FR;;;" + service + ")"},
		"without a list":   {"D:NO_ACCESS_CONTROL", "Everyone", ""},
		"private":          {"D:P" + ours, "", ""},
	} {
		list := parseAccessList(test.sddl)
		if got := strings.Join(list.crowds(), ","); got != test.crowds {
			t.Errorf("%s: open to %q, want %q", name, got, test.crowds)
		}
		if got, want := list.restricted(true, me, "BA").String(), "D:P"+test.kept+ours; got != want {
			t.Errorf("%s:\n got %s\nwant %s", name, got, want)
		}
	}
}

// On a file server, this machine's user has another SID, which shows only as the owner of what it makes.
func TestTheOwnerKeepsAccess(t *testing.T) {
	const me, ours = "S-1-5-21-1-2-3-1001", "D:P(A;;FA;;;SY)(A;;FA;;;BA)(A;;FA;;;S-1-5-21-1-2-3-1001)"
	for owner, want := range map[string]string{"S-1-5-21-7-8-9-1002": ours + "(A;;FA;;;S-1-5-21-7-8-9-1002)", "WD": ours, me: ours, "": ours} {
		if got := parseAccessList("D:(A;;FA;;;WD)").restricted(false, me, owner).String(); got != want {
			t.Errorf("%s:\n got %s\nwant %s", owner, got, want)
		}
	}
}
