package transform

import (
	"cmp"
	"net/mail"

	"eeb-proxy/internal/base/version"
	"eeb-proxy/internal/eeb/fhir"
	"eeb-proxy/internal/eeb/journal"
	"eeb-proxy/internal/mail/compose"
	"eeb-proxy/internal/mail/rawmail"
)

// requestMail wraps a signed bundle. Nothing of the draft goes into it.
func (o *Outbound) requestMail(entry journal.Entry, to string, container []byte) Mail {
	subject := "TEEB0_ANF_" + entry.RequestID
	if o.Production {
		subject = "EEEB0_ANF_" + entry.RequestID
	}
	from := entry.Sender.Address

	var m compose.Mail
	m.Date(entry.SentAt)
	m.Field("From", from)
	m.Field("Reply-To", from)
	m.Field("To", to)
	m.Field("Message-ID", "<"+entry.MessageID+">")
	m.Field("Subject", subject)
	m.Field(serviceField, fhir.VersionFor(o.VSDM2).RequestService())
	software := cmp.Or(o.Software, version.Software())
	m.Field("X-KIM-Sendersystem", software)
	m.Field("X-KIM-Middleware", software)
	if o.Support != "" {
		m.TextField("X-KIM-Support", o.Support)
	}
	m.Field("MIME-Version", "1.0")
	boundary := compose.NewBoundary()
	m.Multipart("mixed", boundary)

	m.WriteString(boundary.Next())
	m.Text("plain", "eEB Anfrage "+subject)

	m.WriteString(boundary.Next())
	m.Field("Content-Type", "application/octet-stream; name="+subject+".p7s")
	m.Field("Content-Disposition", "attachment; filename="+subject+".p7s")
	m.Field("Content-Description", "eEB_ANF")
	m.Base64(container)
	m.WriteString(boundary.End())
	return Mail{From: from, To: to, Data: m.Bytes()}
}

func firstAddress(field rawmail.Field) string {
	if addresses, err := mail.ParseAddressList(field.Value()); err == nil && len(addresses) > 0 {
		return addresses[0].Address
	}
	return ""
}
