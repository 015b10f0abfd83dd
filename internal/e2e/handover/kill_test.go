package handover

import (
	"errors"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

const patients = 20

// killAtWork starts the proxy, and kills it a few milliseconds after it has changed the folder.
func (s *site) killAtWork(folder string, random *rand.Rand) {
	list := func() []string { return must(filepath.Glob(filepath.Join(folder, "*"))) }
	before := list()
	s.Process = e2e.Spawn(s.t, s.Dir, "serve", "--config", "config.toml")
	for end := time.Now().Add(10 * time.Second); slices.Equal(list(), before) && time.Now().Before(end); {
		time.Sleep(200 * time.Microsecond)
	}
	time.Sleep(time.Duration(random.IntN(30000)) * time.Microsecond) // to vary the step that is hit
	s.Kill()
}

func expectEachOnce(t *testing.T, what string, received map[string]int) {
	t.Helper()
	for number := 1; number <= patients; number++ {
		if count := received[strconv.Itoa(number)]; count != 1 {
			t.Errorf("the %s of patient %d came %d times", what, number, count)
		}
	}
}

func TestKillsLoseAndDoubleNoHandover(t *testing.T) {
	t.Parallel()
	s := configureSite(t, e2e.Sandbox(t, sandbox.Options{}))
	// The hand-overs pile up behind files in the folders' places, so that the kills fall among them.
	succeed(t, errors.Join(os.Remove(s.gdt), os.WriteFile(s.gdt, nil, 0o600), os.WriteFile(s.folder, nil, 0o600)))
	s.Start()
	for number := range patients {
		s.Request(draftWithNumber(insurersim.Insured, number+1))
	}
	s.awaitLog("status=valid", patients)
	s.Kill()
	succeed(t, errors.Join(os.Remove(s.gdt), os.Remove(s.folder)))

	folders, entries := map[string]int{}, map[string]int{}
	receive := func() {
		for _, name := range visible(s.folder) {
			folders[readCertificate(t, filepath.Join(s.folder, name)).PatientNumber]++
			succeed(t, os.RemoveAll(filepath.Join(s.folder, name)))
		}
		for _, name := range visible(s.gdt) {
			if strings.HasPrefix(name, "PRAXEEBP.") {
				entry := s.readEntry(name)
				entries[entry["3000"]]++
				succeed(t, errors.Join(os.Remove(filepath.Join(s.gdt, name)), os.Remove(filepath.Join(s.gdt, filepath.Base(entry["6305"])))))
			}
		}
	}
	random, kills := rand.New(rand.NewPCG(11, 0)), 0
	for ; len(folders) < patients && kills < 2*patients; kills++ {
		s.killAtWork(s.folder, random)
		receive()
	}
	t.Logf("%d folders and %d entries came between %d kills", len(folders), len(entries), kills)
	s.Start()
	testenv.Eventually(t, "the queue to empty", func() bool { return len(s.waiting()) == 0 })
	s.Stop()
	receive()
	expectEachOnce(t, "folder", folders)
	expectEachOnce(t, "chart entry", entries)
	s.CheckStore()
}

func TestKillsLoseAndDoubleNoDraft(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.IMAP()
	s.Kill()
	for number := range patients {
		s.writeGDT(fmt.Sprintf("EEBPPRAX.%03d", number+1), buttonPress(number+1))
	}
	random, kills := rand.New(rand.NewPCG(12, 0)), 0
	for ; len(visible(s.gdt)) > 0 && kills < 2*patients; kills++ {
		s.killAtWork(s.gdt, random)
	}
	s.Start()
	testenv.Eventually(t, "all files to be taken", func() bool { return len(must(os.ReadDir(s.gdt))) == 0 })
	t.Log(kills, "kills")
	drafts, number := map[string]int{}, regexp.MustCompile(`Patientennummer: (\d+)`)
	for _, draft := range s.IMAP().Mails("Drafts") {
		drafts[number.FindStringSubmatch(draft.Text)[1]]++
	}
	expectEachOnce(t, "draft", drafts)
	s.CheckStore()
}
