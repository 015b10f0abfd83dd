// Package testenv gives tests what we did not write: Debian's programs and the
// reference files in ../shared. Where one is missing the test is skipped, or
// fails if CI=true. Without ../shared as a whole, as in a plain clone, it is always skipped.
package testenv

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"testing"
	"time"
)

func missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") == "true" {
		t.Fatalf("%s is missing", what)
	}
	t.Skipf("%s is missing", what)
}

// Root returns the top folder of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := FindRoot()
	if err != nil {
		t.Fatal(err)
	}
	return dir
}

// FindRoot is Root for a TestMain.
func FindRoot() (string, error) {
	dir, err := os.Getwd()
	for ; err == nil && dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir, nil
		}
	}
	return "", errors.Join(errors.New("no go.mod above the working directory"), err)
}

// Shared returns the path of a file or folder in ../shared.
func Shared(t testing.TB, elem ...string) string {
	t.Helper()
	shared, name := filepath.Join(Root(t), "..", "shared"), filepath.Join(elem...)
	if _, err := os.Stat(shared); errors.Is(err, fs.ErrNotExist) {
		t.Skip("the reference files are not in ../shared")
	}
	path := filepath.Join(shared, name)
	if _, err := os.Stat(path); err != nil {
		missing(t, filepath.Join("..", "shared", name))
	}
	return path
}

// ReadShared returns the content of a file in ../shared.
func ReadShared(t testing.TB, elem ...string) []byte {
	t.Helper()
	data, err := os.ReadFile(Shared(t, elem...))
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// Program returns the path of an installed program.
func Program(t testing.TB, name string) string {
	t.Helper()
	// Debian keeps servers in sbin, which is not on an ordinary user's PATH.
	for _, candidate := range []string{name, "/usr/sbin/" + name} {
		if path, err := exec.LookPath(candidate); err == nil {
			return path
		}
	}
	missing(t, "the program "+name)
	return ""
}

// File returns the path of a file that a Debian package installs, once it is known to be there.
func File(t testing.TB, path string) string {
	t.Helper()
	if _, err := os.Stat(path); err != nil {
		missing(t, path)
	}
	return path
}

// Eventually waits until done reports true.
func Eventually(t testing.TB, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

// CheckFHIR fails the test unless all documents pass check-fhir --strict.
// The checker starts slowly, so pass many documents at once.
func CheckFHIR(t testing.TB, docs ...[]byte) {
	t.Helper()
	check(t, docs, Program(t, "node"), Shared(t, "fhir", "check-fhir"), "--strict")
}

// CheckSOAP fails the test unless all messages pass check-soap.
func CheckSOAP(t testing.TB, docs ...[]byte) {
	t.Helper()
	Program(t, "xmllint")
	check(t, docs, Program(t, "python3"), Shared(t, "konnektor", "check-soap"))
}

func check(t testing.TB, docs [][]byte, interpreter string, args ...string) {
	t.Helper()
	if len(docs) == 0 {
		t.Fatal("no documents to check")
	}
	dir := t.TempDir()
	for i, doc := range docs {
		path := filepath.Join(dir, fmt.Sprintf("%d.xml", i))
		if err := os.WriteFile(path, doc, 0o600); err != nil {
			t.Fatal(err)
		}
		args = append(args, path)
	}
	if output, err := exec.Command(interpreter, args...).CombinedOutput(); err != nil {
		t.Errorf("%s: %v\n%s", filepath.Base(args[0]), err, output)
	}
}
