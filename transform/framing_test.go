package transform_test

import (
	"bytes"
	"flag"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/policy"
)

var mutations = flag.Int("mutations", 600, "how many mails to compare with Python")

// otherContainers prints each mail in which Python finds a container that is not the verified one.
// It reads every mail with both of Python's parsers.
const otherContainers = `
import base64, email, email.policy, pathlib, re, sys
folder = pathlib.Path(sys.argv[1])
verified = (folder / "verified").read_bytes()
oid = bytes.fromhex("2a864886f70d010702")

def readings(data):
    yield data
    for block in re.findall(rb"(?:[A-Za-z0-9+/]{16,}\s*)+[A-Za-z0-9+/]*", data):
        digits = re.sub(rb"\s", b"", block)
        yield base64.b64decode(digits[:len(digits) - (len(digits) % 4 == 1)] + b"==")

for path in folder.glob("*.eml"):
    for policy in email.policy.compat32, email.policy.default:
        for part in email.message_from_bytes(path.read_bytes(), policy=policy).walk():
            if part.is_multipart():
                continue
            found = [data for data in readings(part.get_payload(decode=True) or b"") if oid in data]
            labelled = "pkcs7" in part.get_content_type() or (part.get_filename() or "").lower().endswith(".p7s")
            if labelled and not found or any(verified not in data for data in found):
                print(path.name, part.items())
`

// mutate changes one line that is no base64.
func mutate(random *rand.Rand, mail string) string {
	lines := strings.SplitAfter(mail, "\n")
	i := random.IntN(len(lines))
	for len(lines[i]) > 60 && !strings.Contains(lines[i], ":") {
		i = random.IntN(len(lines))
	}
	line := lines[i]
	text := strings.TrimRight(line, "\r\n")
	changes := []string{
		"", line + line, text, text + "\n", text + "\r", text + "\r\r\n", text + " \t\r\n", text + "x\r\n", text + "--\r\n", " " + line, "x" + line,
		"\r\n" + line, "\r" + line, "\x00" + line, strings.ToUpper(line), strings.Replace(line, ":", " :", 1), strings.Replace(line, "--\r", "\r", 1),
		strings.Replace(line, "=", "*=''", 1), strings.Replace(line, "=", "*0=", 1), strings.Replace(line, "mixed", "digest", 1),
		text + "; boundary=inner\r\n", text + " (b)\r\n", line + "no colon\r\n", line + "From x\r\n", line + "--b\r\n", line + "--b--\r\n", line + "--inner\r\n",
		line + "Content-Type: text/plain\r\n", line + "Content-Type: message/rfc822\r\n", line + "Content-Type: multipart/mixed; boundary=inner\r\n",
		line + "Content-Transfer-Encoding: base64\r\n", line + "Content-Transfer-Encoding: quoted-printable\r\n",
	}
	lines[i] = changes[random.IntN(len(changes))]
	return strings.Join(lines, "")
}

func TestValidMeansThatPythonFindsNoOtherContainer(t *testing.T) {
	python, dir := testenv.Program(t, "python3"), t.TempDir()
	w := newWorld(t)
	container, forged := w.containerFor(insurersim.Insured), w.containerFor(insurersim.Altered)
	w.in.Practices[0].Verifier = credulous{}
	write := func(name string, data []byte) {
		if err := os.WriteFile(filepath.Join(dir, name), data, 0o600); err != nil {
			t.Fatal(err)
		}
	}
	write("verified", container)
	good, rivals := attached("TEEB0_BES_1.p7s", container), rivalsOf(forged)
	delete(rivals, "padded pieces") // Its many short lines would draw all mutations.
	names := slices.Sorted(maps.Keys(rivals))
	random, valid := rand.New(rand.NewPCG(1, 2)), 0
	for n := range *mutations {
		other := []string{textPart, attached("a.p7s", forged), rivals[names[random.IntN(len(names))]]}[random.IntN(3)]
		mail := []string{
			mixed("b", textPart, other, good), mixed("b", good, other), mixed("b", mixed("inner", other), good), mixed("b", other, enclosed(mixed("inner", good))),
		}[random.IntN(4)]
		for range 1 + random.IntN(3) {
			mail = mutate(random, mail)
		}
		if delivered, result := w.receive([]byte(answerFields + mail)); result.Status == policy.Valid {
			if valid++; !bytes.Equal(result.Verified.Container, container) {
				t.Fatalf("another container was verified in %q", mail)
			}
			write(fmt.Sprint(n, "-received.eml"), []byte(answerFields+mail))
			write(fmt.Sprint(n, "-delivered.eml"), delivered.Raw)
		}
	}
	if output, err := exec.Command(python, "-c", otherContainers, dir).CombinedOutput(); err != nil || len(output) > 0 {
		t.Errorf("%v\n%s", err, output)
	}
	if t.Logf("%d of %d mails are valid", valid, *mutations); valid < *mutations/10 {
		t.Error("too few to show anything")
	}
}
