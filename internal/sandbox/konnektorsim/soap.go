package konnektorsim

import (
	"cmp"
	"encoding/base64"
	"fmt"
	"html"
	"net/http"
	"strings"
	"time"

	"github.com/beevik/etree"

	"eeb-proxy/internal/base/xmlread"
	"eeb-proxy/konnektor"
)

const (
	gematik      = "http://ws.gematik.de/"
	cmsSignature = "urn:ietf:rfc:5652"

	envelopeFormat = `<S:Envelope xmlns:S="http://schemas.xmlsoap.org/soap/envelope/"><S:Body>%s</S:Body></S:Envelope>`
	responseFormat = `<%[1]sResponse xmlns="%[2]s" xmlns:dss="urn:oasis:names:tc:dss:1.0:core:schema"` +
		` xmlns:conn="` + gematik + `conn/ConnectorCommon/v5.0" xmlns:card="` + gematik + `conn/CardService/v8.1"` +
		` xmlns:cmn="` + gematik + `conn/CardServiceCommon/v2.0">%[3]s</%[1]sResponse>`
)

// markup is XML that is safe to send.
type markup string

// xmlf fills the %s verbs of format, escaping all arguments but markup.
func xmlf(format string, args ...any) markup {
	escaped := make([]any, len(args))
	for i, arg := range args {
		if _, safe := arg.(markup); !safe {
			arg = html.EscapeString(fmt.Sprint(arg))
		}
		escaped[i] = arg
	}
	return markup(fmt.Sprintf(format, escaped...))
}

func timestamp(t time.Time) string { return t.UTC().Format(time.RFC3339) }

// A request is the element of one operation.
type request struct {
	*etree.Element
	version string
	gone    <-chan struct{} // closed when the caller hangs up
}

// text returns the text at an etree path, or "".
func (r request) text(path string) string {
	if element := r.FindElement(path); element != nil {
		return strings.TrimSpace(element.Text())
	}
	return ""
}

// binary returns nothing for a missing element or bad base64.
func (r request) binary(path string) []byte {
	data, err := base64.StdEncoding.DecodeString(strings.Join(strings.Fields(r.text(path)), ""))
	if err != nil {
		return nil
	}
	return data
}

// An operation returns the children of its response, or the code of a fault.
type operation func(*Server, request) (markup, code)

var operations = map[string]operation{
	"EventService#GetCards":                  (*Server).getCards,
	"CardService#GetPinStatus":               (*Server).getPinStatus,
	"CardService#VerifyPin":                  (*Server).verifyPin,
	"CertificateService#ReadCardCertificate": (*Server).readCardCertificate,
	"SignatureService#GetJobNumber":          (*Server).getJobNumber,
	"SignatureService#SignDocument":          (*Server).signDocument,
	"SignatureService#VerifyDocument":        (*Server).verifyDocument,
	"CertificateService#VerifyCertificate":   (*Server).verifyCertificate,
}

func (s *Server) answer(r route, call *http.Request, body []byte) (status int, message markup) {
	response, fault := s.dispatch(r, call, body)
	if fault != none {
		return http.StatusInternalServerError, xmlf(envelopeFormat, xmlf(
			`<S:Fault><faultcode>S:Server</faultcode><faultstring>%s</faultstring><detail>%s</detail></S:Fault>`,
			errorTexts[fault], fault.report("Error")))
	}
	return http.StatusOK, xmlf(envelopeFormat, response)
}

func (s *Server) dispatch(r route, call *http.Request, body []byte) (markup, code) {
	root, err := xmlread.Parse(body)
	if err != nil {
		return "", syntaxError
	}
	req := request{root.FindElement("Body/*"), r.version, call.Context().Done()}
	if req.Element == nil {
		return "", syntaxError
	}
	run, namespace := operations[r.service+"#"+req.Tag], r.namespace("")
	if run == nil || req.NamespaceURI() != namespace || call.Header.Get("SOAPAction") != `"`+namespace+"#"+req.Tag+`"` ||
		!strings.HasPrefix(call.Header.Get("Content-Type"), "text/xml") {
		return "", syntaxError
	}
	if fault := s.checkContext(req); fault != none {
		return "", fault
	}
	children, fault := run(s, req)
	return xmlf(responseFormat, req.Tag, namespace, children), fault
}

func (s *Server) checkContext(req request) code {
	got := konnektor.Context{
		Mandant:      req.text("Context/MandantId"),
		ClientSystem: req.text("Context/ClientSystemId"),
		Workplace:    req.text("Context/WorkplaceId"),
	}
	switch want := cmp.Or(s.options.Context, got); {
	case got.Mandant == "" || got.Mandant != want.Mandant:
		return unknownMandant
	case got.ClientSystem == "" || got.ClientSystem != want.ClientSystem:
		return unknownClientSystem
	case got.Workplace == "" || got.Workplace != want.Workplace:
		return unknownWorkplace
	}
	return none
}
