// Package fhir writes and reads the three documents of the eEB procedure: the
// request, the certificate and the denial, all FHIR R4 in XML.
//
// What we send follows the profiles strictly. What insurers send is read
// tolerantly, with warnings. Errors never quote a document.
package fhir

import (
	"errors"
	"fmt"
	"path"
	"slices"
	"strings"

	"eeb-proxy/internal/base/xmlread"
)

// MaxSize bounds a document. A certificate has about 7 KiB.
const MaxSize = 4 << 20

// Kind tells the documents apart.
type Kind string

// The values are those of `inspect --json`.
const (
	KindUnknown     Kind = ""
	KindRequest     Kind = "request"
	KindCertificate Kind = "certificate"
	KindDenial      Kind = "error"
)

// KindOf returns what a document claims to be. It may still be unreadable.
func KindOf(document []byte) Kind {
	root, err := parse(document)
	if err != nil {
		return KindUnknown
	}
	return kindOf(root)
}

// WhyUnknown returns why KindOf does not know a document. It quotes none of its values.
func WhyUnknown(document []byte) error {
	if _, err := parse(document); err != nil {
		return err
	}
	return errors.New("FHIR document has none of the eEB profiles")
}

func kindOf(root node) Kind {
	// Early requests had this profile under a vendor's address. A certificate needs the official one.
	isRequest := slices.ContainsFunc(root.at("meta").all("profile"), func(profile node) bool {
		return path.Base(unversioned(profile.value())) == path.Base(profileRequest)
	})
	isCertificate := root.hasProfile(profileCertificate)
	switch {
	case root.Tag == "OperationOutcome":
		return KindDenial
	case root.Tag != "Bundle" || isRequest == isCertificate:
		return KindUnknown
	case isRequest:
		return KindRequest
	default:
		return KindCertificate
	}
}

func parse(document []byte) (node, error) {
	if len(document) > MaxSize {
		return node{}, fmt.Errorf("FHIR document is larger than %d bytes", MaxSize)
	}
	root, err := xmlread.Parse(document)
	switch {
	case err != nil:
		return node{}, err
	case root.NamespaceURI() != namespace:
		return node{}, errors.New("XML is not in the FHIR namespace")
	}
	return node{root}, nil
}

// parseAs parses a document of the given kind, whose profile has the given name.
func parseAs(document []byte, kind Kind, profile string) (node, error) {
	root, err := parse(document)
	if err == nil && kindOf(root) != kind {
		err = fmt.Errorf("FHIR document is no %s", profile)
	}
	return root, err
}

// bareID drops the urn:uuid: that some senders write and others leave out.
func bareID(identifier string) string {
	return strings.TrimPrefix(strings.ToLower(identifier), uuidPrefix)
}
