package vzdsim_test

import (
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"testing"

	"github.com/go-ldap/ldap/v3"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/vzdsim"
)

func entries() []vzdsim.Entry {
	list := []vzdsim.Entry{
		vzdsim.InsurerEntry("Musterkasse Süd (a*b)", "100000001", "sued@test.kim.telematik-test"),
		vzdsim.InsurerEntry("Musterkasse Nord", "100000002", ""),
		{Name: "Praxis Muster", EntryType: "3", DomainIDs: []string{"100000001", "721111100"}},
	}
	for i := range 101 {
		list = append(list, vzdsim.InsurerEntry(fmt.Sprint("BKK ", i), fmt.Sprint(200000000+i), ""))
	}
	return list
}

func start(t *testing.T) *vzdsim.Server {
	t.Helper()
	server, err := vzdsim.Start(vzdsim.Options{Entries: entries()})
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = server.Close() })
	return server
}

// ldapsearch returns the sorted lines of the entries found, and the result code.
func ldapsearch(t *testing.T, url string, args []string) (lines []string, code int) {
	t.Helper()
	cmd := exec.Command(testenv.Program(t, "ldapsearch"), append([]string{"-x", "-LLL", "-H", url, "-b", vzdsim.BaseDN}, args...)...)
	cmd.Env = append(os.Environ(), "LDAPNOINIT=1")
	output, _ := cmd.Output()
	lines = strings.Split(string(output), "\n")
	slices.Sort(lines)
	return lines, cmd.ProcessState.ExitCode()
}

func TestAnswersLikeOpenLDAP(t *testing.T) {
	ours, theirs := start(t).URL(), testenv.OpenLDAP(t, entries())
	for _, c := range []struct {
		args        []string
		found, code int
	}{
		{[]string{"(&(domainID=100000001)(entryType=5))"}, 1, 0},
		{[]string{"(DOMAINID=100000001)", "mail", "DisplayName"}, 2, 0},
		{[]string{"(|(displayName=praxis*)(cn=*NORD))", "1.1"}, 2, 0},
		{[]string{"(displayName=m*kasse*SÜD*)", "*"}, 1, 0},
		{[]string{`(displayName=*\28a\2ab\29)`}, 1, 0},
		{[]string{"(displayName=*nord*muster*)"}, 0, 0},
		{[]string{"(displayName=BKK 1*1)"}, 1, 0},
		{[]string{"(&(cn=*muster*)(!(mail=*)))"}, 2, 0},
		{[]string{"(professionOID=1.2.276.0.76.4.59)"}, 100, 4},
		{[]string{"(domainID=2000000*)"}, 100, 0},
		{[]string{"-z", "2", "(entryType=5)"}, 2, 4},
		{[]string{"-s", "base", "(entryType=5)"}, 0, 0},
		{[]string{"-b", vzdsim.Records(entries())[1].DN, "(entryType=5)"}, 1, 0},
		{[]string{"-b", "dc=other", "(entryType=5)"}, 0, 32},
		{[]string{"-D", "uid=x," + vzdsim.BaseDN, "-w", "x", "(entryType=5)"}, 0, 49},
	} {
		got, gotCode := ldapsearch(t, ours, c.args)
		want, wantCode := ldapsearch(t, theirs, c.args)
		if !slices.Equal(got, want) || gotCode != wantCode {
			t.Errorf("%q: result %d with %q; OpenLDAP has %d with %q", c.args, gotCode, got, wantCode, want)
		}
		if found := strings.Count(strings.Join(got, "\n"), "dn: "); found != c.found || gotCode != c.code {
			t.Errorf("%q: %d entries and result %d, want %d and %d", c.args, found, gotCode, c.found, c.code)
		}
	}
}

func TestRefusesWritesAndClosesOpenConnections(t *testing.T) {
	server := start(t)
	conn, err := ldap.DialURL(server.URL())
	if err != nil {
		t.Fatal(err)
	}
	defer conn.Close()
	if err := conn.Del(ldap.NewDelRequest(vzdsim.BaseDN, nil)); !ldap.IsErrorWithCode(err, ldap.LDAPResultUnwillingToPerform) {
		t.Errorf("delete: %v", err)
	}
	if err := server.Close(); err != nil {
		t.Fatal(err)
	}
	testenv.Eventually(t, "the connection to end", conn.IsClosing)
}
