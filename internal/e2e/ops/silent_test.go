package ops

import (
	"crypto/tls"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"eeb-proxy/internal/base/disk"
	"eeb-proxy/internal/base/tlsconf"
	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/internal/sandbox/kimsim"
)

const failingFor = "UPDATE accounts SET failing_since = ?"

func ago(d time.Duration) int64 { return time.Now().Add(-d).UnixNano() }

func TestMailboxThatNobodyCollects(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{}))
	w.awaitTask(needsCare, "Praxisteam.*noch niemand angemeldet")
	w.expectDoctor("collecting", "warning", "[[kim.logins]]")
	w.IMAP()
	w.awaitPage(works)
	w.Stop()
	w.expectDoctor("collecting", "warning", "no proxy is running; last collected")

	w.alter(failingFor, ago(time.Hour))
	w.Start()
	w.awaitTask(needsCare, "Praxisteam.*seit dem Start niemand angemeldet")
	w.expectDoctor("collecting", "warning", "nobody has logged in since the start")
	w.expectLevel("collecting", 1)
	w.Await("msg=fault check=collecting")
	testenv.Eventually(t, "the note's file", func() bool { return len(w.filesWith("X-EEB-Note: fault:")) > 0 })
	if notes := notesIn(w.IMAP()); len(notes) != 1 || !strings.Contains(notes[0].Text, "niemand angemeldet") {
		t.Errorf("%+v", notes)
	}
	w.awaitPage(works)
}

func TestCollectingThatFailsForHalfAnHour(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin)
	client := w.IMAP()
	network.KIM.Fail(kimsim.ProviderDown)
	w.awaitPage(outOfOrder, "Die Abholung schlägt fehl")
	time.Sleep(settle)
	if notes := notesIn(client); len(notes) > 0 {
		t.Errorf("a short outage is noted: %s", notes[0].Text)
	}
	w.Stop()
	w.alter(failingFor, ago(31*time.Minute))
	w.Start()
	w.awaitPage(outOfOrder, "Die Abholung schlägt fehl")
	w.expectDoctor("collecting", "failed", "collecting fails")
	w.expectLevel("collecting", 3)
	w.expectMetric(`eeb_last_collection_timestamp_seconds\{.*\} [1-9].*`)
	w.expectOneNote("collecting", "Die Abholung schlägt fehl")
}

// filesWith returns the mail files that hold the text.
func (w watched) filesWith(text string) (paths []string) {
	for _, path := range must(filepath.Glob(filepath.Join(w.DataDir(), "mail", "*"))) {
		if content, _ := os.ReadFile(path); strings.Contains(string(content), text) { // It may be gone.
			paths = append(paths, path)
		}
	}
	return paths
}

func (w watched) save(folder string, mail []byte) {
	command := w.IMAP().Append(folder, int64(len(mail)), nil)
	must(command.Write(mail))
	must(0, command.Close())
	must(command.Wait())
}

// rot changes a file as a failing disk would, with its size and date kept.
func rot(path string) {
	content, old := must(os.ReadFile(path)), time.Now().Add(-day)
	content[len(content)/2] ^= 1
	must(0, os.WriteFile(path, content, 0o600))
	must(0, os.Chtimes(path, old, old))
}

func TestMailFilesThatAreMissingOrDamaged(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{}), savedLogin)
	w.save("Sent", e2e.Letter("Verloren", 500))
	w.save("Sent", e2e.Letter("Verdorben", 500))
	must(0, os.Remove(w.filesWith("Verloren")[0]))
	rot(w.filesWith("Verdorben")[0])
	w.awaitTask(needsCare, "IT-Betreuung.*2 Nachrichten fehlen oder sind beschädigt")
	w.expectDoctor("mail-files", "failed", "2 are missing or damaged")
	w.expectLevel("mail-files", 2)
	w.expectMetric(`eeb_damaged_files\{.*\} 2`)
	w.expectOneNote("mail-files", "Virenscanner")
	w.Stop()
	w.expectDoctor("mail-files", "failed", "store check")
}

func TestScrubbingHasARottenMailFetchedAgain(t *testing.T) {
	t.Parallel()
	network, mail := e2e.Sandbox(t, sandbox.Options{}), e2e.Letter("Verdorben", 500)
	network.KIM.Deliver(sandbox.Practice, mail)
	w := serve(t, network, savedLogin)
	w.IMAP().ExpectInbox(mail)
	w.Stop()
	rot(w.filesWith("Verdorben")[0])
	w.Start()
	testenv.Eventually(t, "the sound file", func() bool { return len(w.filesWith(string(mail))) > 0 })
	w.awaitPage(works)
	w.IMAP().ExpectInbox(mail)
}

func TestDiskThatFillsUp(t *testing.T) {
	t.Parallel()
	w := configure(t, e2e.Sandbox(t, sandbox.Options{}), savedLogin)
	must(0, os.Mkdir(w.DataDir(), 0o700))
	if exec.Command("mount", "-t", "tmpfs", "-o", "size=32m", "tmpfs", w.DataDir()).Run() != nil {
		t.Skip("this user may not mount a tmpfs")
	}
	t.Cleanup(func() { must(0, exec.Command("umount", w.DataDir()).Run()) })
	fill := func(name string, leave uint64) {
		must(0, os.WriteFile(filepath.Join(w.DataDir(), name), make([]byte, must(disk.SpaceAt(w.DataDir())).Free-leave), 0o600))
	}
	w.Start()
	w.awaitPage(works)
	fill("first", 5<<20)
	w.awaitTask(needsCare, "IT-Betreuung.*fast voll")
	w.expectDoctor("disk", "warning", "nearly full")
	w.expectLevel("disk", 1)
	w.expectOneNote("disk", "fast voll")
	fill("second", 64<<10)
	w.awaitTask(outOfOrder, "IT-Betreuung.*ist voll")
	w.expectDoctor("disk", "failed", "is full")
	w.expectLevel("disk", 3)
}

func TestClockThatDiffers(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	network.Konnektor.SetClock(4 * time.Minute)
	w := configure(t, network, savedLogin)
	w.expectDoctor("clock", "ok", "agrees")
	network.Konnektor.SetClock(10 * time.Minute)
	w.Start()
	w.awaitTask(needsCare, "IT-Betreuung.*10 Minuten nach")
	w.expectDoctor("clock", "warning", "10 minutes behind")
	w.expectLevel("clock", 1)
	w.expectOneNote("clock", "10 Minuten nach")
	network.Konnektor.SetClock(-60 * day)
	w.awaitTask(outOfOrder, "60 Tage vor. Anfragen werden deshalb abgelehnt")
	w.expectDoctor("clock", "failed", "60 days ahead")
	w.expectLevel("clock", 3)
	w.expectMetric(`eeb_clock_offset_seconds\{.*\} 5\.18\d*e\+06`)
}

func TestACorrectedClockIsNoticedWithoutARequest(t *testing.T) {
	t.Parallel()
	network := e2e.Sandbox(t, sandbox.Options{})
	w := serve(t, network, savedLogin)
	w.awaitPage(works)
	network.Konnektor.SetClock(2 * day)
	if w.Send(e2e.DraftFor(insurersim.Insured), e2e.RequestAddress) == nil {
		t.Fatal("the request went out")
	}
	w.Await("msg=fault check=clock")
	network.Konnektor.SetClock(0)
	w.Await(`msg="fault is over" check=clock`)
}

func TestPinnedCertificateThatExpiresSoon(t *testing.T) {
	t.Parallel()
	cert, key, err := tlsconf.SelfSigned([]string{"127.0.0.1"}, 20*day)
	pair := must(tls.X509KeyPair(must(cert, err), key))
	module := must(kimsim.Start(kimsim.Options{TLS: &tls.Config{Certificates: []tls.Certificate{pair}}, Accounts: []kimsim.Account{sandbox.Practice}}))
	t.Cleanup(func() { module.Close() })
	w := configure(t, e2e.Sandbox(t, sandbox.Options{TLS: true}), savedLogin,
		fmt.Sprintf("kim = {smtp = %q, mailbox = %q, tls.fingerprints = [%q]}", module.SMTPURL(), module.POP3URL(), tlsconf.Fingerprint(pair.Certificate[0])))
	w.expectDoctor("device-certificate", "warning", "kim.tls.fingerprints")
	w.Start()
	w.awaitTask(needsCare, "IT-Betreuung.*TLS-Zertifikat des KIM-Clientmoduls: Läuft am")
	w.expectMetric(`eeb_health\{check="device-certificate",subject="kim.tls"\} 1`)
	w.expectMetric(`eeb_health\{check="device-certificate",subject="konnektor.tls"\} 0`)
	w.expectOneNote("device-certificate", "Fingerabdruck")
}

func TestAnotherProgramDeletesAtKIM(t *testing.T) {
	t.Parallel()
	network, mail := e2e.Sandbox(t, sandbox.Options{}), e2e.Letter("Brief", 500)
	network.KIM.Deliver(sandbox.Practice, mail)
	w := serve(t, network, savedLogin)
	w.IMAP().ExpectInbox(mail)
	w.Stop() // so that the other program finds the mailbox unlocked
	w.Addrs["kim"] = strings.TrimPrefix(network.KIM.POP3URL(), "pop3://")
	other := must(w.POP3("kim"))
	must(0, other.Delete(1))
	must(0, other.Quit())
	w.Start()
	w.awaitTask(needsCare, "IT-Betreuung.*Ein anderes Programm löscht")
	w.expectDoctor("deletions", "warning", "listen.pop3_original")
	w.expectLevel("deletions", 1)
}

func TestHandoversThatWait(t *testing.T) {
	t.Parallel()
	w := configure(t, e2e.Sandbox(t, sandbox.Options{}), savedLogin)
	file := filepath.Join(w.Dir, "config.toml")
	const folders = "[[practice]]\nhandover_folder = 'share/eeb'\ngdt.folder = 'share/gdt'"
	must(0, os.WriteFile(file, []byte(strings.Replace(string(must(os.ReadFile(file))), "[[practice]]", folders, 1)), 0o600))
	w.expectDoctor("handover", "warning", "nothing waits")
	w.expectDoctor("gdt", "warning", "gdt.folder")
	w.Start()
	w.Request(e2e.DraftFor(insurersim.Insured))
	w.awaitTask(needsCare, "IT-Betreuung.*Übergabeordner.*Eine Bescheinigung wartet. Besteht seit")
	w.awaitTask(needsCare, "IT-Betreuung.*GDT-Ordner")
	w.expectDoctor("handover", "warning", "1 certificate waits")
	w.expectMetric(`eeb_waiting_handovers\{check="handover",.*\} 1`)
	w.Stop()
	w.alter("UPDATE handovers SET queued_at = ?", ago(time.Hour))
	w.Start()
	w.expectOneNote("handover", "Es geht nichts verloren")
	must(0, os.MkdirAll(filepath.Join(w.Dir, "share", "gdt"), 0o700))
	w.awaitPage(works)
	w.expectDoctor("handover", "ok", "nothing waits")
}

func TestTheLastBackupAndADamagedIndex(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{}), savedLogin)
	w.expectDoctor("backup", "ok", "none has been made")
	if result := w.Command("store", "backup", "backups"); result.Code != 0 {
		t.Fatalf("%+v", result)
	}
	w.expectDoctor("backup", "ok", "the last one is of")
	w.awaitPage("Die letzte ist vom")
	w.Stop()
	w.write("data/index.db", strings.Repeat("no database ", 1000))
	w.expectDoctor("store", "failed", "store repair --yes")
}

func TestOneMailboxUnderTwoNames(t *testing.T) {
	t.Parallel()
	w := serve(t, e2e.Sandbox(t, sandbox.Options{}), savedLogin)
	testenv.Eventually(t, "a login between two collections", func() bool {
		_, err := w.Login(strings.Replace(sandbox.POP3User, ":995", ":110", 1), sandbox.Password)
		return err == nil
	})
	w.awaitTask(needsCare, "IT-Betreuung.*Doppeltes Postfach")
	w.expectDoctor("two-mailboxes", "warning", "kim_mailbox_server")
}
