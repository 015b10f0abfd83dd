package insurersim

import (
	"bytes"
	"cmp"
	"encoding/base64"
	"fmt"
	"mime/quotedprintable"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"eeb-proxy/internal/base/civil"
)

// answer is what differs between the insurer's mails.
type answer struct {
	service, tag, id string // Bescheinigung and BES, or Fehler and FEH
	fields           [][2]string
	text             string
	attachment       []byte
	signed           bool
}

// denial is a code of EEBErrorcodeCS, with an optional detail for developers.
type denial struct {
	Code, Detail string
}

// Display returns the code's display text, which validators compare with the code system's.
func (r denial) Display() string {
	return map[string]string{
		"100": "Der Patient ist nicht bei der adressierten Krankenkasse versichert.",
		"101": "Die übermittelte eEB entspricht nicht den Vorgaben und/oder ist nicht lesbar.",
		"110": "Der Patient ist nicht eindeutig identifizierbar.",
		"111": "Das angefragte Leistungsdatum ist unplausibel.",
		"120": "Die Einwilligung des Patienten zur Freigabe der Bescheinigungsübermittlung an die Praxis liegt nicht vor.",
		"130": "Es liegt ein Sonderfall/ eine Ausnahme vor. Bitten Sie den Patienten, mit der Krankenkasse Kontakt aufzunehmen.",
		"201": "Die Signatur der eEB-Anfrage ist nicht gültig, da ein fehlerhaftes Zertifikat verwendet wurde oder nicht alle zur Zertifikatsprüfung erforderlichen Komponenten bzw. Ressourcen zur Verfügung standen.",
		"202": "Die Signaturprüfung der eEB-Anfrage hat ergeben, dass die signierten Daten nicht mit den übermittelten Daten der eEB-Anfrage übereinstimmen.",
		"210": "Die eEB-Anfrage ist nicht signiert. Die eEB-Anfrage ist ggf. manipuliert worden.",
		"211": "Die Signatur der eEB-Anfrage konnte aufgrund eines falschen Formats nicht geprüft werden.",
	}[r.Code]
}

// refuse writes no In-Reply-To: real denials name the request only in their attachment.
func (i *Insurer) refuse(in *inquiry, r denial) []byte {
	data := struct {
		Denial                   denial
		ID, RequestID, MessageID string
	}{Denial: r, ID: uuid.NewString(), MessageID: cmp.Or(in.messageID, "unbekannt")}
	if in.request != nil && uuid.Validate(in.request.ID) == nil {
		data.RequestID = in.request.ID
	}
	outcome, err := render("denial.xml", data)
	if err != nil {
		r.Detail = err.Error()
	}
	return i.compose(in, answer{
		service: "Fehler", tag: "FEH", id: data.ID,
		fields:     [][2]string{{"X-KIM-Fehlercode", r.Code}},
		text:       strings.TrimSpace(r.Code + " - " + r.Display() + " " + r.Detail),
		attachment: outcome,
	})
}

func (i *Insurer) compose(in *inquiry, a answer) []byte {
	environment := "T"
	if strings.HasPrefix(in.subject, "EEEB0_") {
		environment = "E"
	}
	subject, boundary := environment+"EEB0_"+a.tag+"_"+a.id, "=_"+a.id
	name, mediaType := subject+".xml", "application/xml; charset=utf-8"
	if a.signed {
		name, mediaType = subject+".p7s", "application/octet-stream"
	}
	_, domain, _ := strings.Cut(i.options.Address, "@")

	var b bytes.Buffer
	writeHeader(&b, append([][2]string{
		{"Date", i.options.Now().In(civil.Berlin).Format(time.RFC1123Z)},
		{"From", i.options.Address},
		{"To", in.sender},
		{"Message-ID", "<" + a.id + "@" + domain + ">"},
		{"Subject", subject},
		{"MIME-Version", "1.0"},
		{"Content-Type", "multipart/mixed;\r\n boundary=\"" + boundary + `"`},
		{"X-KIM-Sendersystem", "eeb-proxy-sandbox;1.0"},
		{"X-KIM-Dienstkennung", "eEB;" + a.service + ";V1.1"},
	}, a.fields...))

	fmt.Fprintf(&b, "--%s\r\n", boundary)
	writeHeader(&b, [][2]string{{"Content-Type", "text/plain; charset=utf-8"}, {"Content-Transfer-Encoding", "quoted-printable"}})
	text := quotedprintable.NewWriter(&b)
	fmt.Fprintln(text, a.text)
	text.Close()

	fmt.Fprintf(&b, "\r\n--%s\r\n", boundary)
	writeHeader(&b, [][2]string{
		{"Content-Type", mediaType + ";\r\n name=" + name},
		{"Content-Transfer-Encoding", "base64"},
		{"Content-Disposition", "attachment;\r\n filename=" + name},
		{"Content-Description", "eEB_" + a.tag},
	})
	const bytesPerLine = 57
	for line := range slices.Chunk(a.attachment, bytesPerLine) {
		b.WriteString(base64.StdEncoding.EncodeToString(line) + "\r\n")
	}
	fmt.Fprintf(&b, "--%s--\r\n", boundary)
	return b.Bytes()
}

func writeHeader(b *bytes.Buffer, fields [][2]string) {
	for _, field := range fields {
		fmt.Fprintf(b, "%s: %s\r\n", field[0], field[1])
	}
	b.WriteString("\r\n")
}
