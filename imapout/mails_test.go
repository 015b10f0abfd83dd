package imapout

import (
	"encoding/base64"
	"fmt"
	"math/rand/v2"
	"strings"
)

var nestedMail = crlf(`Date: Tue, 3 Feb 2026 23:30:00 -0500
From: =?iso-8859-1?q?Dr=2E_J=FCrgen_Beispiel?= <arzt@test.kim.telematik-test>
To: "Praxis, am Markt" <praxis@test.kim.telematik-test>, labor@test.kim.telematik-test (Labor)
Cc: Team: a@test.kim.telematik-test, b@test.kim.telematik-test;
Subject: =?utf-8?b?w5xiZXJ3ZWlzdW5n?= vom
 Montag
Message-ID: <1@test.kim.telematik-test>
In-Reply-To: <0@test.kim.telematik-test>
MIME-Version: 1.0
Content-Type: multipart/mixed; boundary="outer"

Preamble
--outer
Content-Type: multipart/alternative; boundary=inner

--inner
Content-Type: text/plain; charset=iso-8859-1; format=flowed
Content-Transfer-Encoding: quoted-printable

Gr=FC=DFe aus der Hauptstra=
=DFe
--inner
Content-Type: text/html; charset=utf-8
Content-Transfer-Encoding: base64
Content-Language: de, en

PHA+UsO2bnRnZW48L3A+
--inner--

--outer
Content-Type: application/pdf; name="Befund 1.pdf"
Content-Disposition: attachment; filename*0*=utf-8''Befund%20; filename*1="1.pdf"
Content-Transfer-Encoding: base64
Content-ID: <pdf@test>
Content-Description: Befund

JVBERgAB
AgM=
--outer
Content-Type: message/rfc822

From: kasse@test.kim.telematik-test
Subject: Innen

Eingebettet
--outer--
Epilogue
`)

// oddMails are lawful or at least common, and have one right reading.
var oddMails = []string{
	nestedMail,
	"Subject: blank line only\r\n\r\n",
	"\r\nno header",
	crlf("From: Praxis <@a.test,@b.test:p@test>\nTo: <@a.test:l@test>\n\nsource routes\n"),
	crlf("Content-Type: multipart/mixed; boundary=b\n\n--b\nContent-Type: message/global\n\nSubject: global\n\none\n--b--\n"),
	crlf("Subject: a \"quoted\" \\ word\nTo: undisclosed-recipients:;\nFrom: J\xfcrgen <j@test>\n\n8-bit header\n"),
	crlf("Subject:\nFrom: a@test, b@test\nSender: <c@test>\nReply-To: \"d e\"@test\nContent-Type: TEXT/HTML (a comment); Charset=\"UTF-8\"\n\nx"),
	crlf("Content-Type: message/rfc822\n\nContent-Type: multipart/mixed; boundary=b\n\n--b\n\none\n--b\n\ntwo\n--b--\n"),
	crlf("Content-Type: multipart/digest; boundary=b\n\n--b\n\nSubject: digest\n\none\n--b--"),
	crlf("Content-Type: multipart/mixed; boundary=b\n\n--b \t\n\n\n--b\nContent-Type: image/png\n\nnever closed\n"),
	crlf("Content-Type: multipart/mixed; boundary=a\n\n--a\nContent-Type: multipart/related; boundary=b\n\n--b\n\ninner never closed\n--a\n\nlast\n--a--\n"),
	crlf("Content-Type: multipart/mixed; boundary=a\n\n--a\nContent-Type: multipart/related; boundary=b\n\n--b\n\ntight\n--b--\n--a--\n"),
}

// practiceMail is the n-th mail of a practice's inbox: half are eEB certificates with their summary,
// 45 in 100 are short messages, and the rest letters with a PDF. They average about 10 kB.
func practiceMail(n int) string {
	random := rand.NewChaCha8([32]byte{byte(n), byte(n >> 8), byte(n >> 16)})
	attachment := func(mediaType, name string, size int) string {
		var part strings.Builder
		fmt.Fprintf(&part, "--part\nContent-Type: %s; name=%q\nContent-Transfer-Encoding: base64\n"+
			"Content-Disposition: attachment; filename=%[2]q\n\n", mediaType, name)
		for line := make([]byte, 57); size > 0; size -= len(line) {
			_, _ = random.Read(line)
			part.WriteString(base64.StdEncoding.EncodeToString(line) + "\n")
		}
		return part.String() + "--part--\n"
	}
	text := func(subtype string, lines int) string {
		return "Content-Type: text/" + subtype + "; charset=utf-8\nContent-Transfer-Encoding: quoted-printable\n\n" +
			strings.Repeat("Sehr geehrte Damen und Herren, anbei die Unterlagen. Mit freundlichen Gr=C3=BC=C3=9Fen\n", lines)
	}
	header := fmt.Sprintf(`Return-Path: <kasse%d@test.kim.telematik-test>
Received: from mail.test.kim.telematik-test by mail.test.kim.telematik-test; Tue, 3 Feb 2026 09:00:01 +0100
Date: Tue, 3 Feb 2026 09:%02d:00 +0100
From: =?utf-8?q?Testkasse_S=C3=BCd?= <kasse%[1]d@test.kim.telematik-test>
To: Praxis am Markt <praxis@test.kim.telematik-test>
Subject: =?utf-8?q?Unterlagen_f=C3=BCr_Vorgang?= %08[3]d
Message-ID: <%016[4]x@test.kim.telematik-test>
X-KIM-Dienstkennung: KIM-Mail;Default;V1.0
MIME-Version: 1.0
`, n%90, n%60, n, random.Uint64())
	const mixed = "Content-Type: multipart/mixed; boundary=part\n\n--part\n"
	switch {
	case n%2 == 0:
		return crlf(header + mixed + "Content-Type: multipart/alternative; boundary=text\n\n--text\n" + text("plain", 8) +
			"--text\n" + text("html", 25) + "--text--\n\n" + attachment("application/octet-stream", fmt.Sprintf("TEEB0_BES_%d.p7s", n), 6500))
	case n%20 == 1:
		return crlf(header + mixed + text("plain", 5) + attachment("application/pdf", fmt.Sprintf("Arztbrief %d.pdf", n), 50_000))
	}
	return crlf(header + text("plain", 3+n%12))
}
