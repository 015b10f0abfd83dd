package konnektor

import (
	"cmp"
	"context"
	"encoding/base64"
	"errors"
	"regexp"
	"strconv"
	"time"
	"unicode/utf8"

	"github.com/beevik/etree"

	"eeb-proxy/internal/eeb/cms"
)

// maxSignAttempts allows for a stale handle and a reused job number in one go.
const maxSignAttempts = 3

var (
	shortTextPattern = regexp.MustCompile(`^[A-Za-z0-9 _.äöüÄÖÜß-]{0,30}$`)

	firstWithCrypt          = version{7, 4, 2}
	firstWithRevocationInfo = version{7, 5, 6}
)

// A Document is text to be signed.
type Document struct {
	Content []byte // UTF-8
	// ShortText is a title of at most 30 letters, digits, spaces and "_.-". It becomes part of the signature.
	ShortText string
}

func (d Document) check() error {
	switch {
	case len(d.Content) == 0 || !utf8.Valid(d.Content):
		return errors.New("konnektor: the document is empty or not UTF-8")
	case !shortTextPattern.MatchString(d.ShortText):
		return errors.New(`konnektor: a short text has at most 30 letters, digits, spaces and "_.-"`)
	}
	return nil
}

// Sign returns an enveloping CMS signature made by the card that [Client.FindCard] would choose.
// It remembers the card's handle, so that it usually takes two calls, and looks again if the card was re-inserted.
func (c *Client) Sign(ctx context.Context, caller Context, iccsn string, doc Document) ([]byte, error) {
	if err := doc.check(); err != nil {
		return nil, &causedError{CauseRejected, err}
	}
	choice := cardChoice{caller, iccsn}
	for attempt := 1; ; attempt++ {
		signature, err := c.signOnce(ctx, choice, doc)
		if err == nil {
			c.clock.noteTimestamp(func() time.Time { return signingTime(signature) })
			return signature, nil
		}
		reusedJob := isFault(err, reusedJobCodes)
		if !reusedJob {
			c.forgetHandle(choice) // whatever is wrong, the remedy may be another card
		}
		if attempt == maxSignAttempts || !reusedJob && !isFault(err, staleHandleCodes) {
			return nil, err
		}
	}
}

func (c *Client) signOnce(ctx context.Context, choice cardChoice, doc Document) ([]byte, error) {
	to, err := c.endpoint(ctx, signatureService)
	if err != nil {
		return nil, err
	}
	handle, err := c.handle(ctx, choice)
	if err != nil {
		return nil, err
	}
	job, err := c.jobNumber(ctx, to, choice.caller)
	if err != nil {
		return nil, err
	}
	var crypt *etree.Element
	if to.version.atLeast(firstWithCrypt) {
		crypt = leaf("Crypt", "RSA_ECC") // ECC if the card can, else RSA
	}
	request := node("SignDocument",
		leaf("conn:CardHandle", handle),
		crypt,
		choice.caller.element(),
		leaf("TvMode", "NONE"),
		leaf("JobNumber", job),
		c.signRequest(to.version, doc))
	var signature []byte
	err = c.call(ctx, to, request, func(response *etree.Element) (err error) {
		signature, err = readSignature(child(response, "SignResponse"))
		return err
	})
	return signature, err
}

func (c *Client) jobNumber(ctx context.Context, to endpoint, caller Context) (job string, err error) {
	request := node("GetJobNumber", caller.element())
	err = c.call(ctx, to, request, func(response *etree.Element) error {
		if job = text(response, "JobNumber"); job == "" {
			return missing(request.Tag, "job number", response)
		}
		return nil
	})
	return job, err
}

func (c *Client) signRequest(v version, doc Document) *etree.Element {
	revocationInfo := v.atLeast(firstWithRevocationInfo)
	if c.config.RevocationInfo != nil {
		revocationInfo = *c.config.RevocationInfo
	}
	data := with(leaf("dss:Base64Data", base64.StdEncoding.EncodeToString(doc.Content)), "MimeType", "text/plain; charset=utf-8")
	return with(node("SignRequest",
		node("OptionalInputs", leaf("dss:SignatureType", cmsSignature), leaf("IncludeEContent", "true")),
		with(node("Document", data), "ShortText", cmp.Or(doc.ShortText, "Dokument")),
		leaf("IncludeRevocationInfo", strconv.FormatBool(revocationInfo)),
	), "RequestID", "Doc1")
}

// readSignature accepts a signature that comes with a warning, as from a device that is offline.
func readSignature(response *etree.Element) ([]byte, error) {
	signature, err := binary(response, "SignatureObject", "Base64Signature")
	if err == nil && len(signature) == 0 {
		return nil, missing("SignDocument", "signature", response)
	}
	return signature, err
}

func signingTime(container []byte) time.Time {
	signed, err := cms.Parse(container)
	if err != nil {
		return time.Time{}
	}
	return signed.SigningTime
}
