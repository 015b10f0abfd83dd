package gdt

import (
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/eeb/draft"
	"eeb-proxy/internal/eeb/summary"
	"eeb-proxy/internal/store"
)

// rig is a watcher with its staff, and a clock that only poll moves.
type rig struct {
	*testing.T
	Exchange
	watcher *Watcher
	now     time.Time
	drafts  map[string]draft.Known
	notes   map[string]string
	fault   error // follows each delivery, as a kill would
}

func newRig(t *testing.T) *rig {
	r := &rig{T: t, Exchange: newExchange(t), drafts: map[string]draft.Known{}, notes: map[string]string{}}
	r.watcher = NewWatcher(r.Exchange, r, nil)
	return r
}

func newExchange(t *testing.T) Exchange {
	return exchangeAt(t.TempDir())
}

func exchangeAt(folder string) Exchange {
	return NewExchange(folder, store.HandoverRoute{}, Names{Own: "EEBP", System: "PRAX"})
}

func (r *rig) Draft(id string, export Export) error {
	r.drafts[id] = export.Known()
	return r.fault
}

func (r *rig) Note(note summary.Note) error {
	r.notes[note.ID] = strings.ReplaceAll(string(note.Mail("praxis@example.test", r.now)), "=\r\n", "")
	return r.fault
}

func (r *rig) write(name string, content []byte) {
	r.Helper()
	if err := os.WriteFile(r.Path(name), content, 0o600); err != nil {
		r.Fatal(err)
	}
}

// poll lets time pass, polls, and expects so many drafts and notes in all.
func (r *rig) poll(after time.Duration, drafts, notes int) {
	r.Helper()
	r.now = r.now.Add(after)
	if err := r.watcher.poll(r.now); !errors.Is(err, r.fault) || len(r.drafts) != drafts || len(r.notes) != notes {
		r.Fatalf("error %v, drafts %+v, notes %v", err, r.drafts, r.notes)
	}
}

func expectFiles(t *testing.T, folder string, want ...string) {
	t.Helper()
	var got []string
	for _, f := range must(os.ReadDir(folder)) {
		if filepath.Ext(f.Name()) != ".pdf" {
			got = append(got, f.Name())
		}
	}
	if !slices.Equal(got, want) {
		t.Fatalf("the folder holds %q, not %q", got, want)
	}
}

func TestOnlyOurFilesAreTaken(t *testing.T) {
	r := newRig(t)
	others := []string{"EEBPPRAX.tmp", "EKG1PRAX.001", "PRAXEEBP.001", "XEEBPPRAX.gdt"}
	for _, name := range append(others, "EEBPPRAX.GDT", "eebpprax.001") {
		r.write(name, file())
	}
	r.write("EebpPrax.002", slices.Concat(file(), file("30004712")))
	r.poll(0, 4, 0)
	expectFiles(t, r.Path(), others...)

	r.write("EEBPPRAX.GDT", file()) // the button is pressed again for the same patient
	r.poll(0, 5, 0)
}

func TestAFileIsNotReadWhileItGrows(t *testing.T) {
	r, whole := newRig(t), file()
	for size := range len(whole) - len("\r\n") {
		r.write("EEBPPRAX.gdt", whole[:size])
		r.poll(0, 0, 0)
		r.poll(waitIfUnfinished-time.Second, 0, 0)
	}
	r.write("EEBPPRAX.gdt", whole)
	r.poll(0, 1, 0)
	if got := slices.Collect(maps.Values(r.drafts)); got[0] != joerg {
		t.Errorf("%+v", got)
	}
}

func TestWrongLengthsOnlyDelay(t *testing.T) {
	for length, wait := range map[string]time.Duration{"00000": waitIfLonger, "00999": waitIfUnfinished} {
		r, data := newRig(t), file()
		copy(data[20:], length)
		r.write("EEBPPRAX.001", data)
		r.poll(0, 0, 0)
		r.poll(wait, 1, 0)
	}
}

func TestABadFileIsSetAside(t *testing.T) {
	r, bad := newRig(t), file("3000")
	for round := range 2 {
		r.write("EEBPPRAX.gdt", bad)
		r.poll(0, 0, round)
		r.poll(waitIfUnfinished, 0, round+1)
	}
	expectFiles(t, r.Path(), badFolder)
	kept := must(os.ReadDir(r.Path(badFolder)))
	if len(kept) != 2 || !slices.Equal(must(os.ReadFile(r.Path(filepath.Join(badFolder, kept[0].Name())))), bad) {
		t.Errorf("kept %v", kept)
	}
	for _, note := range r.notes {
		if !strings.Contains(note, "Feld 3000 (Patientennummer) fehlt.") || !strings.Contains(note, "EEBPPRAX.gdt") {
			t.Error(note)
		}
	}
}

func TestARestartLosesAndDoublesNothing(t *testing.T) {
	r := newRig(t)
	r.write("EEBPPRAX.001", file())
	r.write("EEBPPRAX.002", nil)
	r.fault = errors.New("killed")
	r.poll(0, 1, 0)
	r.poll(waitIfUnfinished, 1, 1)

	r.fault, r.watcher = nil, NewWatcher(r.Exchange, r, nil)
	r.write("EEBPPRAX.001", file("30004712"))
	r.poll(0, 2, 1)
	r.poll(waitIfUnfinished, 2, 1)
	expectFiles(t, r.Path(), badFolder)
}
