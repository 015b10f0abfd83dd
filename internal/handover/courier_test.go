package handover

import (
	"context"
	"errors"
	"log/slog"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"testing"
	"testing/synctest"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/store"
	"eeb-proxy/policy"
)

var route = store.HandoverRoute{Practice: "praxis@kim.test", Way: store.ByFolder}

// rig is a store and a folder, under synctest's clock.
type rig struct {
	t       *testing.T
	store   *store.Store
	path    string
	courier *courier
	mails   int
}

func scenario(t *testing.T, test func(*rig)) {
	synctest.Test(t, func(t *testing.T) {
		s, err := store.Open(t.TempDir())
		r := &rig{t: t, store: s, path: filepath.Join(t.TempDir(), "eeb")}
		r.must(err)
		defer s.Close()
		defer r.stop()
		test(r)
	})
}

func (r *rig) must(err error) {
	r.t.Helper()
	if err != nil {
		r.t.Fatal(err)
	}
}

func (r *rig) folder() folder { return newFolder(r.path, route) }

func (r *rig) start() { r.startWith(map[store.HandoverRoute]destination{route: r.folder()}) }

func (r *rig) startWith(routes map[store.HandoverRoute]destination) {
	r.stop()
	r.courier = startCourier(r.store, routes, time.Second, slog.New(slog.DiscardHandler))
	synctest.Wait()
}

func (r *rig) stop() {
	if r.courier != nil {
		r.must(r.courier.Shutdown(r.t.Context()))
	}
}

func (r *rig) wait() {
	time.Sleep(3 * time.Second)
	synctest.Wait()
}

func handoverOf(name string, bundle byte) store.Handover {
	return store.Handover{HandoverRoute: route, Digest: store.Digest{bundle}, Name: name, Files: []store.HandoverFile{
		{Name: bundleFile, Content: []byte{bundle}}, {Name: factsFile, Content: []byte("{}")},
	}}
}

func (r *rig) queue(handovers ...store.Handover) {
	account, err := r.store.Account("praxis", nil)
	r.must(err)
	r.mails++
	r.must(account.Deliver(store.Delivery{Source: store.Source{ID: strconv.Itoa(r.mails)}, Message: strings.NewReader("mail"), Handovers: handovers}))
	if r.courier != nil {
		r.courier.Wake()
		synctest.Wait()
	}
}

// take removes the visible subfolders as a receiver does, and returns their names.
func (r *rig) take() (names []string) {
	r.t.Helper()
	entries, _ := os.ReadDir(r.path)
	for _, entry := range entries {
		if path := filepath.Join(r.path, entry.Name()); !strings.HasPrefix(entry.Name(), ".") {
			if files, err := os.ReadDir(path); err != nil || len(files) != 2 {
				r.t.Errorf("%s holds %v, %v", entry.Name(), files, err)
			}
			r.must(os.RemoveAll(path))
			names = append(names, entry.Name())
		}
	}
	return names
}

func (r *rig) expectTaken(want ...string) {
	r.t.Helper()
	if got := r.take(); !slices.Equal(got, want) {
		r.t.Errorf("the receiver got %q, want %q", got, want)
	}
}

func (r *rig) waiting() []store.WaitingHandover {
	waiting, err := r.store.WaitingHandovers()
	r.must(err)
	return waiting
}

func (r *rig) expectAllDone() {
	r.t.Helper()
	left, err := os.ReadDir(r.path)
	files, filesErr := r.store.HandoverFiles(1)
	if err := errors.Join(err, filesErr); err != nil || len(left)+len(files)+len(r.waiting()) > 0 {
		r.t.Errorf("left in the folder: %v; in the store: %v, %q; %v", left, r.waiting(), files, err)
	}
}

func TestEachBundleIsHandedOverOnce(t *testing.T) {
	scenario(t, func(r *rig) {
		r.start()
		r.must(disk.CheckPrivate(r.path))
		r.queue(handoverOf("a", 1))
		if runtime.GOOS != "windows" { // There a file inherits its rights, though not under Wine.
			r.must(disk.CheckPrivate(filepath.Join(r.path, "a", bundleFile)))
		}
		r.expectTaken("a")
		r.queue(handoverOf("a", 1))
		r.start()
		r.expectTaken()
		r.queue(handoverOf("a", 2))
		r.expectTaken("a-0200000000000000")
		r.expectAllDone()
	})
}

// cutOff does the first steps, and then fails without a word to the store, as a kill does.
type cutOff struct {
	folder
	after string
}

var errKilled = errors.New("killed")

func (c cutOff) Stage(name string, files []store.HandoverFile) error {
	if c.after == "half of the files" {
		files = files[:1]
	}
	err := c.folder.Stage(name, files)
	if strings.HasSuffix(c.after, "the files") {
		return errKilled
	}
	return err
}

func (c cutOff) Publish(name string) error {
	if c.after == "the record of the staging" {
		return errKilled
	}
	err := c.folder.Publish(name)
	if c.after == "the rename" {
		return errKilled
	}
	return err
}

func (cutOff) Tidy() error { return errKilled }

func TestKillAfterAnyStepLosesAndDoublesNothing(t *testing.T) {
	for _, after := range []string{"half of the files", "the files", "the record of the staging", "the rename", "the last record"} {
		t.Run(after, func(t *testing.T) {
			scenario(t, func(r *rig) {
				r.queue(handoverOf("a", 1))
				r.startWith(map[store.HandoverRoute]destination{route: cutOff{r.folder(), after}})
				got := r.take()
				r.start()
				if got = append(got, r.take()...); !slices.Equal(got, []string{"a"}) {
					r.t.Errorf("the receiver got %q", got)
				}
				r.expectAllDone()
			})
		})
	}
}

func TestLostStagingIsNotTakenForDone(t *testing.T) {
	for name, sweep := range map[string]func(path string) error{"all": os.RemoveAll, "files at any depth": removeFiles} {
		t.Run(name, func(t *testing.T) {
			scenario(t, func(r *rig) {
				r.queue(handoverOf("a", 1))
				r.startWith(map[store.HandoverRoute]destination{route: cutOff{r.folder(), "the record of the staging"}})
				r.must(sweep(r.path))
				r.start()
				r.wait()
				r.expectTaken("a")
			})
		})
	}
}

func removeFiles(dir string) error {
	return filepath.WalkDir(dir, func(path string, entry os.DirEntry, err error) error {
		if err != nil || entry.IsDir() {
			return err
		}
		return os.Remove(path)
	})
}

func TestUnreachableFolderDelaysTheHandover(t *testing.T) {
	for name, breakIt := range map[string]func(*rig) (mend func() error){
		"share not mounted": func(r *rig) func() error {
			r.path = filepath.Join(r.path, "on the share")
			r.start()
			return func() error { return os.Mkdir(filepath.Dir(r.path), 0o700) }
		},
		"gone while running": func(r *rig) func() error {
			r.start()
			r.must(os.Remove(r.path))
			return func() error { return os.Mkdir(r.path, 0o700) }
		},
		"a file in its place": func(r *rig) func() error {
			r.must(os.WriteFile(r.path, nil, 0o600))
			r.start()
			return func() error { return os.Remove(r.path) }
		},
	} {
		t.Run(name, func(t *testing.T) {
			scenario(t, func(r *rig) {
				mend := breakIt(r)
				queued := time.Now()
				r.queue(handoverOf("a", 1))
				r.wait()
				r.queue(handoverOf("b", 2))
				b, err := Routes([]Practice{{Site: policy.Site{Accounts: []string{route.Practice}}, Folder: r.path}}, r.store)
				if err != nil || len(b) != 1 || b[0].Count != 2 || b[0].Folder != r.path || !strings.Contains(b[0].Reason, "eeb") || !b[0].Since.Equal(queued) {
					r.t.Errorf("backlogs: %+v, %v", b, err)
				}
				r.must(mend())
				r.wait()
				r.expectTaken("a", "b")
				r.expectAllDone()
			})
		})
	}
}

// hanging is a share that does not answer.
type hanging struct {
	destination
	answers chan struct{}
}

func (h hanging) Reach() error {
	<-h.answers
	return errKilled
}

func TestHangingFolderHoldsUpNeitherOthersNorShutdown(t *testing.T) {
	scenario(t, func(r *rig) {
		stuck, dead := handoverOf("a", 1), hanging{answers: make(chan struct{})}
		defer close(dead.answers)
		stuck.Practice = "other@kim.test"
		r.queue(stuck, handoverOf("b", 2))
		r.startWith(map[store.HandoverRoute]destination{stuck.HandoverRoute: dead, route: r.folder()})
		r.expectTaken("b")
		ctx, cancel := context.WithTimeout(r.t.Context(), time.Minute)
		defer cancel()
		if err := r.courier.Shutdown(ctx); !errors.Is(err, context.DeadlineExceeded) {
			r.t.Errorf("shutdown: %v", err)
		}
	})
}

func TestWhoMayWriteGetsTheFiles(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("files inherit the folder's rights")
	}
	for given, want := range map[os.FileMode]os.FileMode{0o755: 0o700, 0o770 | os.ModeSetgid: 0o770, 0o777: 0o770} {
		scenario(t, func(r *rig) {
			r.must(errors.Join(os.Mkdir(r.path, 0o700), os.Chmod(r.path, given)))
			r.start()
			r.queue(handoverOf("a", 1))
			for name, want := range map[string]os.FileMode{"a": want | os.ModeDir, "a/" + bundleFile: want & 0o666} {
				if info, err := os.Stat(filepath.Join(r.path, name)); err != nil || info.Mode() != want {
					r.t.Errorf("%s in a folder of mode %v: %v, %v", name, given, info, err)
				}
			}
		})
	}
}

func TestPracticesThatShareAFolderLoseNothing(t *testing.T) {
	scenario(t, func(r *rig) {
		sameID, sameBundle := handoverOf("a", 2), handoverOf("a", 1)
		sameID.Practice, sameBundle.Practice = "other@kim.test", "other@kim.test"
		r.startWith(map[store.HandoverRoute]destination{route: r.folder(), sameID.HandoverRoute: newFolder(r.path, sameID.HandoverRoute)})
		r.queue(handoverOf("a", 1))
		r.queue(sameID, sameBundle)
		r.expectTaken("a", "a-0200000000000000")
		r.expectAllDone()
	})
}

func TestAnotherFolderOfThatNameIsNotTakenForOurs(t *testing.T) {
	scenario(t, func(r *rig) {
		theirs := filepath.Join(r.path, "a")
		r.must(errors.Join(os.MkdirAll(theirs, 0o700), os.WriteFile(filepath.Join(theirs, bundleFile), []byte("other"), 0o600)))
		r.start()
		r.queue(handoverOf("a", 1), handoverOf("b", 2))
		if waiting := r.waiting(); len(waiting) != 1 || !strings.Contains(waiting[0].Failure, "in the way") {
			r.t.Errorf("waiting: %+v", waiting)
		}
		r.must(os.RemoveAll(theirs))
		r.wait()
		r.expectTaken("a", "b")
	})
}
