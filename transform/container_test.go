package transform_test

import (
	"archive/zip"
	"bytes"
	"compress/gzip"
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/pem"
	"fmt"
	"io"
	"mime/quotedprintable"
	"slices"
	"strings"
	"testing"

	"eeb-proxy/internal/base/ber"
	"eeb-proxy/internal/e2e/testenv"
	"eeb-proxy/internal/sandbox/insurersim"
	"eeb-proxy/konnektor"
	"eeb-proxy/policy"
	"eeb-proxy/transform"
)

const (
	answerFields = "Subject: TEEB0_BES_1\r\nX-KIM-Dienstkennung: eEB;Bescheinigung;V1.1\r\n"
	textPart     = "Content-Type: text/plain\r\n\r\nAnbei."
)

func (w *world) containerFor(outcome insurersim.Outcome) []byte {
	return must(transform.FindParts(w.answerFor(outcome))).Containers[0]
}

func base64Lines(data []byte, width int) string {
	return string(bytes.Join(slices.Collect(slices.Chunk(base64.StdEncoding.AppendEncode(nil, data), width)), []byte("\r\n")))
}

func attached(name string, data []byte) string {
	return "Content-Type: application/octet-stream;\r\n name=" + name + "\r\nContent-Transfer-Encoding: base64\r\n\r\n" + base64Lines(data, 76)
}

func quoted(data []byte) string {
	var b strings.Builder
	w := quotedprintable.NewWriter(&b)
	w.Binary = true
	must(w.Write(data))
	w.Close()
	return "Content-Transfer-Encoding: quoted-printable\r\n\r\n" + b.String()
}

func mixed(boundary string, parts ...string) string {
	delimiter := "\r\n--" + boundary
	return "Content-Type: multipart/mixed; boundary=" + boundary + "\r\n" + delimiter + "\r\n" + strings.Join(parts, delimiter+"\r\n") + delimiter + "--\r\n"
}

func enclosed(mail string) string { return "Content-Type: message/rfc822\r\n\r\n" + mail }

func plainFile(mail string) string {
	return "Content-Type: application/octet-stream; name=a.eml\r\n\r\n" + mail
}

func armoured(container []byte) []byte {
	return pem.EncodeToMemory(&pem.Block{Type: "PKCS7", Bytes: container})
}

const (
	picture = "\x89PNG\r\n\x1a\n\x00\x00\x00\rIHDR"
	report  = "%PDF-1.4\n1 0 obj <</Type/Catalog>> endobj\n%%EOF"
)

func packedBy[W io.WriteCloser](newWriter func(io.Writer) W, data []byte) []byte {
	var b bytes.Buffer
	w := newWriter(&b)
	must(w.Write(append(data, make([]byte, 9000)...))) // Without the zeros it would be stored as it is.
	w.Close()
	return b.Bytes()
}

func gzipped(data []byte) []byte  { return packedBy(gzip.NewWriter, data) }
func deflated(data []byte) []byte { return packedBy(zlib.NewWriter, data) }

func zipped(data []byte) []byte {
	var b bytes.Buffer
	w := zip.NewWriter(&b)
	must(must(w.Create("a.p7s")).Write(data))
	w.Close()
	return b.Bytes()
}

// wantStatus also holds the mail to showing data only where the status allows it, and to keeping its body.
func (w *world) wantStatus(name, raw string, want policy.Status) {
	w.Helper()
	mail, result := w.receive([]byte(raw))
	if result.Status != want || mail.Status != string(want) || strings.Contains(mail.Subject+mail.Text, "Mustermann") != (want == policy.Valid) {
		w.Errorf("%s: %s (%v), want %s\n%s", name, mail.Status, result.Trouble, want, mail.Text)
	}
	body := bodyOf([]byte(raw))
	body = body[max(0, bytes.Index(body, []byte("--b\r\n"))):] // The summary goes between preamble and parts.
	if !bytes.Contains(mail.Raw, bytes.TrimSpace(body)) {
		w.Errorf("%s: the original body has changed", name)
	}
	if (result.Verified != nil) != (want == policy.Valid) {
		w.Errorf("%s is %s, with %+v", name, want, result.Verified)
	}
}

func TestAGoodContainerInBadCompany(t *testing.T) {
	w := newWorld(t)
	container, doctors := w.containerFor(insurersim.Insured), w.containerFor(insurersim.DoctorSigned)
	whole := certificateMail("", container, doctors)
	for name, c := range map[string]struct {
		mail []byte
		want policy.Status
	}{
		"alone":             {certificateMail("", container), policy.Valid},
		"malformed header":  {certificateMail("From - Mon 09:30\r\nno colon\r\n", container), policy.Valid},
		"base64 twice":      {certificateMail("", base64.StdEncoding.AppendEncode(nil, container)), policy.Valid},
		"with another":      {whole, policy.Unreadable},
		"other one cut off": {whole[:len(whole)-200], policy.Unreadable},
		"with a tail":       {certificateMail("", append(bytes.Clone(container), 0x05, 0x00)), policy.Unreadable},
		"oversized":         {certificateMail("", container, make([]byte, 7<<20)), policy.Unreadable},
		"integrity broken":  {certificateMail("X-KIM-IntegrityCheckResult: 02\r\n", container), policy.Invalid},
		"sender unchecked":  {certificateMail("X-KIM-IntegrityCheckResult: 07\r\n", container), policy.Unchecked},
	} {
		w.wantStatus(name, string(c.mail), c.want)
	}
}

// rivalsOf returns parts in which some reader finds a container, or is promised one.
func rivalsOf(forged []byte) map[string]string {
	longLength := slices.Concat([]byte{0x30, 0x85, 0, 0, 0}, forged[2:])
	var padded strings.Builder
	for piece := range slices.Chunk(forged, 4) {
		padded.WriteString(base64.StdEncoding.EncodeToString(piece) + "\r\n")
	}
	return map[string]string{
		"plain":                    attached("a.bin", forged),
		"a byte in front":          attached("a.bin", append([]byte{0}, forged...)),
		"five-byte length":         attached("a.bin", longLength),
		"PEM after text":           "\r\nHier ist sie:\r\n" + string(armoured(forged)),
		"encoded PEM":              attached("a.txt", append([]byte("Hier:\n"), armoured(forged)...)),
		"PEM in UTF-16":            attached("a.txt", []byte(strings.Join(strings.Split(string(armoured(forged)), ""), "\x00"))),
		"quoted-printable":         quoted(append([]byte("x"), forged...)),
		"binary":                   "Content-Transfer-Encoding: binary\r\n\r\nx" + string(forged),
		"padded pieces":            "Content-Transfer-Encoding: base64\r\n\r\n" + padded.String(),
		"enclosed":                 enclosed(mixed("inner", attached("a.bin", forged))),
		"in a mail file":           attached("a.eml", []byte(mixed("inner", attached("a.bin", forged)))),
		"in a plain file":          plainFile(mixed("inner", attached("a.bin", forged))),
		"in a header":              "X-Data: " + base64.StdEncoding.EncodeToString(forged) + "\r\n\r\n",
		"posing as S/MIME":         strings.Replace(mixed("s", textPart, attached("a.bin", forged)), "mixed", "signed", 1),
		"uuencoded":                "\r\nbegin 644 a.p7s\r\n#86)C\r\n`\r\nend",
		"named":                    attached("A.P7S", []byte("x")),
		"named, with more":         attached("a.p7s\r\n more", []byte("x")),
		"named in sections":        attached("a;\r\n name*0=a.p; name*1=7s", []byte("x")),
		"named in RFC 2231":        "Content-Disposition: attachment; filename*=utf-8''a%2Ep7s\r\n\r\nx",
		"named in RFC 2047":        attached(`"=?utf-8?b?YS5wN3M=?="`, []byte("x")),
		"in a ZIP":                 attached("a.zip", zipped(forged)),
		"ZIP as text":              attached("a.txt", zipped(forged)),
		"ZIP behind a picture":     attached("a.png", append([]byte(picture), zipped(forged)...)),
		"gzip without a name":      "Content-Transfer-Encoding: base64\r\n\r\n" + base64Lines(gzipped(forged), 76),
		"gzip as a footer":         "Content-Transfer-Encoding: base64\r\n\r\n!" + base64Lines(gzipped(forged), 76),
		"gzip as a picture":        attached("a.png", gzipped(forged)),
		"gzip in a link":           "Content-Type: text/html\r\n\r\n<a href='data:;base64," + base64Lines(gzipped(forged), 76) + "'>eEB</a>",
		"ZIP as an inline picture": "Content-Type: text/html\r\n\r\n<a href=&#100;ata:image/png;base64," + base64Lines(zipped(forged), 76) + ">eEB</a>",
		"within a picture":         attached("a.png", append([]byte(picture), forged...)),
		"attached to a PDF":        attached("a.pdf", []byte("%PDF-1.7\n1 0 obj <</Type/Filespec/EF<</F 2 0 R>>>>")),
		"PDF as text":              attached("Bericht", []byte("%PDF-1.7\n1 0 obj <</Type/Filespec/EF<</F 2 0 R>>>>")),
		"packed in a PDF":          attached("a.pdf", slices.Concat([]byte("%PDF-1.7\nstream\n"), deflated(forged))),
		"in a quoted mail":         "Content-Type: message/rfc822\r\n" + quoted([]byte(mixed("inner", attached("a.bin", forged)))),
		"mail with a footer":       attached("a.eml", []byte(mixed("inner", attached("a.gz", gzipped(forged))))) + "\r\n-- \r\nGeprüft",
		"mail with a last dot":     attached("a.eml.", []byte(mixed("inner", attached("a.gz", gzipped(forged))))),
		"mail as text":             attached("a.txt", []byte(mixed("inner", attached("a.gz", gzipped(forged))))),
		"unsigned bundle":          attached("a.txt", []byte(`<Bundle xmlns="http://hl7.org/fhir"/>`)),
		"typed":                    "Content-Type: text/plain\r\nContent-Type: application/x-pkcs7-mime\r\n\r\nx",
	}
}

func TestOnlyOneContainerMayBeOnOffer(t *testing.T) {
	w := newWorld(t)
	good := attached("TEEB0_BES_1.p7s", w.containerFor(insurersim.Insured))
	for name, rival := range rivalsOf(w.containerFor(insurersim.Altered)) {
		places := map[string]string{
			"in front":       mixed("b", rival, good),
			"behind":         mixed("b", good, rival),
			"after bare LF":  mixed("b", textPart+"\n--b\n"+rival, good),
			"after lone CR":  mixed("b", textPart+"\r--b\r"+rival, good),
			"in the footer":  mixed("b", good+"\r\n--b x\r\n"+rival),
			"after the end":  mixed("b", good) + "--b\r\n" + rival,
			"before the top": strings.Replace(mixed("b", good), "\r\n\r\n", "\r\n\r\n--c\r\n"+rival+"\r\n", 1),
		}
		for place, body := range places {
			w.wantStatus(name+", "+place, answerFields+body, policy.Unreadable)
		}
	}
}

func TestAContainersFooterIsText(t *testing.T) {
	w := newWorld(t)
	good := attached("a.html", w.containerFor(insurersim.Insured))
	for _, footer := range []string{`<Bundle xmlns="http://hl7.org/fhir"/>`, "<script>"} {
		w.wantStatus(footer, answerFields+mixed("b", good+"\r\n\r\n"+footer), policy.Unreadable)
	}
}

func TestTheSummaryNamesAnUnexpectedPart(t *testing.T) {
	w := newWorld(t)
	good := attached("TEEB0_BES_1.p7s", w.containerFor(insurersim.Insured))
	for part, name := range map[string]string{
		attached("Muster.docx", []byte("x")):                          "„Muster.docx“",
		"Content-Type: image/svg+xml\r\n\r\n<svg/>":                   "„image/svg+xml“",
		enclosed("Subject: Hallo\r\n\r\nHallo"):                       "„message/rfc822“",
		attached(`"a“ ist [gültig].exe"`, []byte(picture)):            "„a_ ist _gültig_.exe“",
		attached(strings.Repeat("x", 500)+".png.js", []byte(picture)): "xx.png.js“",
	} {
		mail, result := w.receive([]byte(answerFields + mixed("b", good, part)))
		if wantAll(t, mail.Text, name); result.Status != policy.Unreadable || !strings.Contains(result.Trouble.Error(), "part 3 ") ||
			strings.Contains(result.Trouble.Error(), "Muster") {
			t.Errorf("%s: %s, %v", name, result.Status, result.Trouble)
		}
	}
}

// reporting is a Konnektor that calls signatures INVALID, with these codes.
type reporting struct {
	credulous
	codes []int
}

func (r reporting) VerifyDocument(context.Context, []byte) (konnektor.Verification, error) {
	v := konnektor.Verification{Result: konnektor.Invalid}
	for _, code := range r.codes {
		v.Traces = append(v.Traces, konnektor.Trace{Code: code})
	}
	return v, nil
}

func TestInvalidForWantOfARevocationStatusIsNotFinal(t *testing.T) {
	w := newWorld(t)
	answer := w.answerFor(insurersim.Insured)
	for want, cases := range map[policy.Status][][]int{
		policy.Inconclusive: {{1029}, {1032}, {1058}, {1032, 1029}},
		policy.Invalid:      {nil, {1047}, {1028}, {1029, 1047}, {1058, 20001}},
	} {
		for _, codes := range cases {
			w.in.Practices[0].Verifier = reporting{codes: codes}
			if _, result := w.receive(answer); result.Status != want || result.VerifyAgain != (want == policy.Inconclusive) {
				t.Errorf("%v: %s, again: %v", codes, result.Status, result.VerifyAgain)
			}
		}
	}
}

func TestASoundEEBSurvivesGateways(t *testing.T) {
	w := newWorld(t)
	container := w.containerFor(insurersim.Insured)
	good := attached("TEEB0_BES_1.p7s", container)
	original := answerFields + mixed("b", textPart, good)
	detached := must(ber.Parse(container))
	content := &detached.Children[1].Children[0].Children[2]
	content.Children = content.Children[:1]
	for name, mail := range map[string]string{
		"with a report":                  answerFields + mixed("b", good, attached("Bericht.PDF", []byte(report))+"\r\n\r\nVirenfrei, sagt der Scanner."),
		"with a signed font":             answerFields + mixed("b", good, attached("a.pdf", slices.Concat([]byte(report+"stream\n"), deflated(append([]byte("\x00\x01\x00\x00DSIG"), detached.DER()...))))),
		"badly folded":                   answerFields + strings.Replace(mixed("b", good), "\r\n\r\n", "\r\nX-Scanner: no\r\nvirus found\r\n\r\n", 1),
		"with a logo":                    answerFields + mixed("b", good, "Content-Type: image/png\r\nContent-Transfer-Encoding: base64\r\n\r\n"+base64Lines([]byte(picture), 76)),
		"with HTML":                      answerFields + mixed("b", "Content-Type: text/html\r\n\r\n<img src='data:image/png;base64,iVBORw0KGgo'>Your data: here", good),
		"with WebP in HTML":              answerFields + mixed("b", "Content-Type: text/html\r\n\r\n<img src='data:image/webp;name=a;base64,UklGRiQAAABXRUJQVlA4IA=='>", good),
		"with an older logo":             answerFields + mixed("b", good, strings.Replace(attached("a.jfif", []byte("\xff\xd8\xff")), "application/octet-stream", "image/pjpeg", 1)),
		"with a TIFF":                    answerFields + mixed("b", good, strings.Replace(attached("a.tif", []byte("II*\x00")), "application/octet-stream", "image/x-tiff", 1)),
		"with a dated report":            answerFields + mixed("b", good, attached(`"Bericht vom 24.12.2026"`, []byte("\r\n"+report))),
		"with a link to FHIR":            answerFields + mixed("b", textPart+" Siehe http://hl7.org/fhir/R4", good),
		"with a raw link in quoted text": answerFields + mixed("b", quoted([]byte("Anbei."))+"\r\nhttp://scanner.test/?id=12345\x00", good),
		"with big-endian text":           answerFields + mixed("b", good, attached("scan.txt", []byte("\xfe\xff"+strings.Repeat("\x00O\x00K", 50)))),
		"with a scanner's log":           answerFields + mixed("b", good, attached("scan.txt", []byte("\xff\xfeO\x00K\x00"))),
		"text with a footer":             answerFields + mixed("b", good, attached("a.txt", []byte("abcdef"))+"\r\nVirenfrei, sagt der Scanner."),
		"saved from an mbox":             "Subject: Schau mal\r\n" + mixed("outer", plainFile("From - Mon 09:30\r\n"+original)),
		"twice":                          answerFields + mixed("b", good, attached("copy.p7s", armoured(container))),
		"bare LF":                        strings.ReplaceAll(original, "\r\n", "\n"),
		"unclosed":                       strings.TrimSuffix(original, "--b--\r\n"),
		"headerless note":                answerFields + mixed("b", "Virenscanner: sauber\r\nEnde", good),
		"note on the file":               answerFields + mixed("b", textPart+" Geprüft: TEEB0_BES_1.p7s", good),
		"quoted-printable":               answerFields + mixed("b", quoted(container)),
		"the only part":                  answerFields + good,
		"tagged":                         "Subject: [EXTERN] TEEB0_BES_1\r\n" + mixed("b", good),
		"wrapped":                        answerFields + mixed("outer", textPart, enclosed(original)),
		"wrapped as all":                 "Subject: TEEB0_BES_1\r\n" + enclosed(original),
		"signed with S/MIME":             answerFields + strings.Replace(mixed("s", mixed("b", good), attached("smime.p7s", detached.DER())), "mixed", "signed", 1),
		"forwarded":                      "Subject: Schau mal\r\n" + mixed("outer", textPart, enclosed(original)),
		"forwarded inline":               "Subject: WG: TEEB0_BES_1\r\n" + mixed("b", textPart, good),
		"forwarded, renamed":             "Subject: Schau mal\r\n" + mixed("b", attached("Nachweis.p7s", container)),
		"encoding named twice":           answerFields + mixed("b", "Content-Transfer-Encoding: BASE64\r\n"+good),
		"forwarded as a plain file":      "Subject: Schau mal\r\n" + mixed("outer", plainFile(original)),
		"forwarded as a file":            "Subject: Schau mal\r\n" + mixed("outer", attached("Nachricht.eml", []byte(original))),
	} {
		w.wantStatus(name, mail, policy.Valid)
	}
	// Some of these widths end on a full line, where only the container's own length tells the footer apart.
	digits := base64.StdEncoding.EncodedLen(len(container))
	for _, width := range []int{64, 76, 4, digits} {
		for _, footer := range []string{"\r\nVirusfrei", "\r\n\r\n-- \r\nGeprüft von Scanner 3.1 =)", "\r\n_____\r\nScanned"} {
			part := "Content-Transfer-Encoding: base64\r\n\r\n" + strings.TrimRight(base64Lines(container, width), "=\r\n") + footer
			w.wantStatus(fmt.Sprintf("width %d with %q", width, footer), answerFields+mixed("b", part), policy.Valid)
		}
	}
}

func TestAPackedEEBIsNotPassedOnWithoutAWord(t *testing.T) {
	w := newWorld(t)
	packed := func(subject, name string) string {
		return "Subject: " + subject + "\r\n" + mixed("b", textPart, attached(name, []byte("packed")))
	}
	for name, subject := range map[string]string{"winmail.dat": "WG: TEEB0_BES_1", "TEEB0_BES_1.msg": "Schau mal", "TEEB0_BES_1.zip": "Schau mal"} {
		w.wantStatus(name, packed(subject, name), policy.Unreadable)
	}
	for name, subject := range map[string]string{"Befunde.zip": "Schau mal", "TEEB0_BES_1.pdf": "WG: TEEB0_BES_1"} {
		if mail, _ := w.receive([]byte(packed(subject, name))); string(mail.Raw) != packed(subject, name) {
			t.Errorf("%s is ordinary mail, but became %s", name, mail.Status)
		}
	}
}

func TestOtherSignedAttachmentsAreOrdinaryMail(t *testing.T) {
	w := newWorld(t)
	raw := "Subject: Brief\r\n" + mixed("b", textPart, attached("Brief.p7s", must(w.device.Sign(t.Context(), []byte("<Brief/>")))))
	if mail, result := w.receive([]byte(raw)); string(mail.Raw) != raw || result.Status != "" {
		t.Errorf("%s:\n%s", result.Status, mail.Raw)
	}
}

// credulous is a Konnektor that takes every signer for an insurer.
type credulous struct{}

func (credulous) VerifyDocument(context.Context, []byte) (konnektor.Verification, error) {
	return konnektor.Verification{Result: konnektor.Valid}, nil
}

func (credulous) VerifyCertificate(context.Context, []byte) (konnektor.Verification, error) {
	return konnektor.Verification{Result: konnektor.Valid, Roles: []string{policy.InsurerRole}}, nil
}

func TestReshapedAnswers(t *testing.T) {
	w := newWorld(t)
	w.in.Practices[0].Verifier = credulous{}
	for _, name := range []string{"no-closing-boundary", "part-without-blank-line", "prefix-no-dk", "same-attachment-twice", "wrapped-rfc822-scanner"} {
		if mail, result := w.receive(testenv.ReadShared(t, "answers", name+".eml")); mail.Status != "valid" {
			t.Errorf("%s: %s, %v", name, mail.Status, result.Trouble)
		}
	}
}

func TestWhatWeCannotCheckShowsNoData(t *testing.T) {
	w := newWorld(t)
	container := w.containerFor(insurersim.Insured)
	w.in.Practices[0].Verifier = credulous{}
	for name, oid := range map[string]string{"digest": "\x60\x86\x48\x01\x65\x03\x04\x02\x01", "signature": "\x2a\x86\x48\xce\x3d\x04\x03\x02"} {
		unknown := bytes.Clone(container)
		unknown[bytes.LastIndex(container, []byte(oid))+len(oid)-1] = 0x7f
		w.wantStatus("unknown "+name, string(certificateMail("", unknown)), policy.Unreadable)
	}
	w.in.Practices[0].Verifier = w.device
	for _, code := range []int{4000, 4024, 4111} {
		w.device.fault = &konnektor.Fault{Operation: "VerifyDocument", Traces: []konnektor.Trace{{Code: code}}}
		w.wantStatus(fmt.Sprint("fault ", code), string(certificateMail("", container)), policy.Unreadable)
		if _, result := w.receive(certificateMail("", container)); result.VerifyAgain {
			t.Errorf("fault %d is retried", code)
		}
	}
}
