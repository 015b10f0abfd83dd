package clients

import (
	"bytes"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/eeb/cms"
	"eeb-proxy/internal/sandbox"
	"eeb-proxy/internal/sandbox/insurersim"
)

// initDesk is newDesk with the configuration and the certificate that init writes.
func initDesk(t *testing.T, program string) desk {
	t.Parallel()
	d := desk{t: t, program: testenv.Program(t, program), network: e2e.Sandbox(t, sandbox.Options{TLS: true})}
	d.Proxy = e2e.Configure(t, d.network)
	d.home = d.Dir
	freePorts := func(count int) string {
		ports := make([]string, count)
		for i := range ports {
			ports[i] = strings.TrimPrefix(testenv.FreeAddr(t), "127.0.0.1:")
		}
		return strings.Join(ports, ",")
	}
	d.run(0, "", e2e.Binary, "init", "--overwrite", "--sandbox", "--accept-fingerprints",
		"--konnektor", d.network.Konnektor.URL(), "--vzd", d.network.VZD.URL(),
		"--kim-smtp", d.network.KIM.SMTPURL(), "--kim-mailbox", d.network.KIM.POP3URL(),
		"--ports", freePorts(6), "--status-port", freePorts(1), "--practice-system", "yes", "--original-ports", freePorts(2))
	// KIM keeps its mail, so that it can be compared afterwards.
	config := d.read("config.toml")[filepath.Join(d.home, "config.toml")]
	d.write("config.toml", bytes.Replace(config, []byte("follow_deletions = true"), []byte("follow_deletions = false"), 1))
	d.Start()
	return d
}

const javaMailSees = `new before: false
new when open: true 1
imap#: 1 [valid]
keywords: [$EEB-valid]
new after: false
pop3#: 1 [valid]
pop3#_original: 1 null
`

func TestJavaMail(t *testing.T) {
	jars := testenv.File(t, "/usr/share/java/javax.mail.jar") + ":" + testenv.File(t, "/usr/share/java/javax.activation.jar")
	testenv.Program(t, "javac") // without the JDK, java cannot run a source file
	d := initDesk(t, "java")
	people := map[string]insurersim.Outcome{"smtp": insurersim.Insured, "smtps": insurersim.InsuredRSA}
	given := map[string]string{
		"address": sandbox.Address, "requests": e2e.RequestAddress,
		"smtpUser": sandbox.SMTPUser, "pop3User": sandbox.POP3User, "password": sandbox.Password,
	}
	for protocol, outcome := range people {
		given["draft."+protocol] = sandbox.DraftText(insurersim.PersonFor(outcome).Person)
	}
	for listener := range d.Addrs {
		given["port."+listener] = d.port(listener)
	}
	var properties []byte
	for key, value := range given {
		properties = fmt.Appendf(properties, "%s=%s\n", key, strings.Trim(fmt.Sprintf("%+q", value), `"`)) // Java has Go's escapes.
	}
	d.write("given.properties", properties)
	d.write("hosts", []byte("127.0.0.1 localhost other.test\n"))

	source, err := filepath.Abs("testdata/RoundTrip.java")
	d.must(err)
	result := e2e.Run(t, d.home, "", d.program, "-XX:TieredStopAtLevel=1", "-Djdk.net.hosts.file=hosts", "-cp", jars, source)
	want := strings.ReplaceAll(javaMailSees, "#", "") + strings.ReplaceAll(javaMailSees, "#", "s") +
		"another name: Can't verify identity of server: other.test\n"
	if result.Code != 0 || result.Stdout != want {
		t.Fatalf("got\n%s%s\nwant\n%s", result.Stdout, result.Stderr, want)
	}

	saved, atKIM := d.read("[ip]*.*"), slices.Collect(maps.Values(d.network.KIM.Mails(sandbox.Practice)))
	file := func(name string) []byte { return saved[filepath.Join(d.home, name)] }
	for _, s := range []string{"", "s"} {
		imap, pop3, original := "imap"+s, "pop3"+s, "pop3"+s+"_original"
		if !slices.ContainsFunc(atKIM, func(mail []byte) bool { return bytes.Equal(mail, file(original+".eml")) }) {
			t.Errorf("%s gives another mail than KIM", original)
		}
		if !bytes.Equal(file(imap+".eml"), file(pop3+".eml")) {
			t.Errorf("%s and %s give different mails", imap, pop3)
		}
		for _, listener := range []string{imap, pop3, original} {
			if _, err := cms.Parse(file(listener + ".p7s")); err != nil || !bytes.Equal(file(listener+".p7s"), file(original+".p7s")) {
				t.Errorf("%s gives another attachment than KIM: %v", listener, err)
			}
		}
	}
}
