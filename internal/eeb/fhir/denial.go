package fhir

import (
	"cmp"
	"errors"
	"regexp"
	"strings"
)

// Denial is an EEBFehler: an insurer's reason for issuing no certificate.
// Nobody signs it, so all of it is hearsay.
type Denial struct {
	Code      string // of EEBErrorcodeCS; safe in a mail header, "" if there is none
	Text      string // the insurer's words
	RequestID string // the refused bundle's UUID, bare and in lower case
	MessageID string // the refused mail's Message-ID, without angle brackets
}

const (
	systemErrorCodes = "https://gematik.de/fhir/eeb/CodeSystem/EEBErrorcodeCS"
	extCause         = baseEEB + "EEBOperationOutcomeIssueIdentifier"
)

var errorCodeForm = regexp.MustCompile(`^[A-Za-z0-9._-]{1,32}$`)

// ParseDenial reads an OperationOutcome.
func ParseDenial(document []byte) (*Denial, error) {
	outcome, err := parseAs(document, KindDenial, "EEBFehler")
	if err != nil {
		return nil, err
	}
	issue := cmp.Or(outcome.where("issue", "severity", "fatal"), outcome.where("issue", "severity", "error"), outcome.at("issue"))
	if !issue.exists() {
		return nil, errors.New("EEBFehler has no issue")
	}
	details, cause := issue.at("details"), issue.extension(extCause)
	coding := cmp.Or(details.where("coding", "system", systemErrorCodes), details.at("coding"))
	words := []node{coding.at("display"), details.at("text"), issue.at("diagnostics")}
	if words[0].value() == words[1].value() {
		words = words[1:]
	}
	return &Denial{
		Code:      errorCodeOf(coding),
		Text:      joinValues(words),
		RequestID: bareID(cause.extension("Bundle-Identifier").value("valueIdentifier", "value")),
		MessageID: strings.Trim(cause.extension("Message-ID").value("valueIdentifier", "value"), "<> "),
	}, nil
}

// errorCodeOf passes over the codes of other systems, whose 100 means something else.
func errorCodeOf(coding node) string {
	if system := strings.ToLower(coding.value("system")); system != "" && !strings.Contains(system, "eeb") {
		return ""
	}
	return errorCodeForm.FindString(coding.value("code"))
}
