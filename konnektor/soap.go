package konnektor

import (
	"context"
	"errors"
	"net/http"
	"strconv"
	"strings"
	"time"

	"github.com/beevik/etree"

	"eeb-proxy/internal/base/xmlread"
)

const (
	nsSOAP   = "http://schemas.xmlsoap.org/soap/envelope/"
	nsPrefix = "http://ws.gematik.de/conn/"

	cmsSignature = "urn:ietf:rfc:5652"
)

// prefixes are declared in every request. Elements without one belong to the service.
var prefixes = []struct{ prefix, namespace string }{
	{"conn", nsPrefix + "ConnectorCommon/v5.0"},
	{"cctx", nsPrefix + "ConnectorContext/v2.0"},
	{"cardcmn", nsPrefix + "CardServiceCommon/v2.0"},
	{"certcmn", nsPrefix + "CertificateServiceCommon/v2.0"},
	{"dss", "urn:oasis:names:tc:dss:1.0:core:schema"},
}

// call sends the request and has read interpret the response element.
func (c *Client) call(ctx context.Context, to endpoint, request *etree.Element, read func(response *etree.Element) error) error {
	operation := request.Tag
	body, err := envelope(to.namespace, request)
	if err != nil {
		return err
	}
	post := exchange{operation: operation, url: to.url, action: to.namespace + "#" + operation, body: body}
	return c.do(ctx, post, func(status int, body []byte) error {
		response, err := openEnvelope(body)
		switch {
		case status == http.StatusUnauthorized, status == http.StatusForbidden:
			return statusError(status)
		case err == nil && response.Tag == "Fault":
			return &Fault{Operation: operation, Text: text(response, "faultstring"), Traces: traces(child(response, "detail"))}
		case status != http.StatusOK:
			return statusError(status)
		case err != nil:
			return err
		case response.Tag != operation+"Response" || response.NamespaceURI() != to.namespace:
			return errors.New("the response belongs to another operation")
		}
		c.clock.noteTimestamp(func() time.Time { return systemTime(response) })
		return read(response)
	})
}

// systemTime returns the device's own time where a verification names it.
func systemTime(response *etree.Element) (at time.Time) {
	if text(response, "VerificationResult", "TimestampType") == "SYSTEM_TIMESTAMP" {
		at, _ = time.Parse(time.RFC3339, text(response, "VerificationResult", "Timestamp"))
	}
	return at
}

func envelope(namespace string, request *etree.Element) ([]byte, error) {
	request.CreateAttr("xmlns", namespace)
	for _, p := range prefixes {
		request.CreateAttr("xmlns:"+p.prefix, p.namespace)
	}
	doc := etree.NewDocument()
	doc.CreateProcInst("xml", `version="1.0" encoding="UTF-8"`)
	doc.SetRoot(with(node("soap:Envelope", node("soap:Body", request)), "xmlns:soap", nsSOAP))
	return doc.WriteToBytes()
}

func openEnvelope(body []byte) (*etree.Element, error) {
	root, err := xmlread.Parse(body)
	if err != nil {
		return nil, err
	}
	content := child(root, "Body")
	if root.Tag != "Envelope" || content == nil || len(content.ChildElements()) != 1 {
		return nil, errors.New("the response is no SOAP message")
	}
	return content.ChildElements()[0], nil
}

func (c Context) element() *etree.Element {
	return node("cctx:Context",
		leaf("conn:MandantId", c.Mandant),
		leaf("conn:ClientSystemId", c.ClientSystem),
		leaf("conn:WorkplaceId", c.Workplace))
}

// traces reads the gematik errors directly below parent. Their Detail is left out: it can quote the document.
func traces(parent *etree.Element) []Trace {
	var found []Trace
	for _, trace := range children(parent, "Error", "Trace") {
		code, _ := strconv.Atoi(text(trace, "Code")) // an unreadable code is an unknown one
		found = append(found, Trace{Code: code, Text: strings.Join(strings.Fields(text(trace, "ErrorText")), " ")})
	}
	return found
}

// missing explains a response without its result, by the warnings in its Status if there are any.
func missing(operation, what string, response *etree.Element) error {
	if warnings := traces(child(response, "Status")); len(warnings) > 0 {
		return &Fault{Operation: operation, Traces: warnings}
	}
	return errors.New("the response holds no " + what)
}
